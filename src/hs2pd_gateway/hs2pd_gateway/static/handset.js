// The phone's own hardware: a barcode scanner, the buzzer and the screen.
"use strict";

const BETWEEN_KEYS = 500; // ms; a scanner types much faster
const SCANNED_SUFFIXES = ["Enter", "Tab"];

// A keyboard-wedge scanner types a code and then Enter or Tab, which must not press a button.
function listenForScans(onScan) {
  let code = "", typedAt = 0;
  document.addEventListener("keydown", (event) => {
    if (event.target.matches("input")) return;
    if (event.timeStamp - typedAt > BETWEEN_KEYS) code = "";
    typedAt = event.timeStamp;
    if (event.key.length === 1 && (code || event.key !== " ")) {
      event.preventDefault();
      code += event.key;
    } else if (code && SCANNED_SUFFIXES.includes(event.key)) {
      event.preventDefault();
      onScan(code.trim());
      code = "";
    }
  });
}

const BUZZES = { news: [200], refusal: [120, 80, 120, 80, 120] }; // ms on and off
const buzz = (kind) => navigator.vibrate?.(BUZZES[kind]);

// A browser gives up the lock whenever the page is hidden. It offers one only over HTTPS.
function keepScreenOn() {
  const lock = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", lock);
  lock();
}

// Helpers for all pages. Users' text only ever becomes text nodes, never markup.
"use strict";

const byId = (id) => document.getElementById(id);

function element(kind, properties = {}, ...children) {
  const made = Object.assign(document.createElement(kind), properties);
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

const pill = (text) => element("span", { className: `pill ${text}` }, text);
const cell = (className, ...children) => element("td", { className }, ...children);

function duration(seconds) {
  if (seconds === null) return "–";
  return seconds < 180 ? `${Math.round(seconds)} s` : `${(seconds / 60).toFixed(1)} min`;
}

// Gives the canvas one pixel for each of the screen's, and its context in CSS pixels.
function sharpContext(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

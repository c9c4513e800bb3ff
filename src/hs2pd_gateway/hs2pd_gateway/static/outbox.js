// A worker's taps wait here until the fleet has answered, through reloads and lost connections.
"use strict";

// A tap that ends a task waits this long, since the fleet cannot take it back.
const SECOND_THOUGHTS = 5000; // ms
const ENDS_A_TASK = ["delivered", "put_back", "cannot"];

const stored = (key, otherwise) => JSON.parse(localStorage.getItem(`hs2pd ${key}`)) ?? otherwise;
const store = (key, value) => localStorage.setItem(`hs2pd ${key}`, JSON.stringify(value));

// An item is { path, body, madeAt, stage }. Its stage is none, then "sending", then "answered".
// An answered one stays until a view has come that knows of it.
class Outbox {
  constructor(worker) {
    this.key = `outbox ${worker}`;
  }

  get items() {
    return stored(this.key, []);
  }

  get unanswered() {
    return this.items.filter(({ stage }) => stage !== "answered");
  }

  add(path, body) {
    const madeAt = Math.max(Date.now(), (this.items.at(-1)?.madeAt ?? 0) + 1);
    store(this.key, [...this.items, { path, body, madeAt }]);
    return madeAt;
  }

  // Whether that tap could be withdrawn before the fleet has seen it.
  withdraw(madeAt) {
    const last = this.items.at(-1), isUnseen = last?.madeAt === madeAt && !last.stage;
    if (isUnseen) store(this.key, this.items.slice(0, -1));
    return isUnseen;
  }

  // Posts them in their order. `onRefusal` gets those that the fleet has turned down.
  async send(post, onRefusal) {
    for (let item; (item = this.next());) {
      this.update(item, { stage: "sending" });
      const age = item.path === "actions" && item.madeAt ? { age: Math.max(0, Date.now() - item.madeAt) / 1000 } : {};
      await post(item.path, { ...item.body, ...age }).catch((error) => {
        if (isPassing(error)) throw error;
        onRefusal(item, error);
      });
      this.update(item, { stage: "answered" });
    }
  }

  forgetAnswered() {
    store(this.key, this.unanswered);
  }

  // A hidden page may be frozen at any moment, so it does not wait.
  next() {
    const [first, ...later] = this.unanswered;
    const isRecent = Math.abs(Date.now() - first?.madeAt) < SECOND_THOUGHTS;
    const mayBeUndone = isRecent && !first.stage && !first.body.undo && ENDS_A_TASK.includes(first.body.action);
    return mayBeUndone && !later.length && !document.hidden ? null : first;
  }

  update({ madeAt, body }, changes) {
    const isIt = (item) => item.madeAt === madeAt && JSON.stringify(item.body) === JSON.stringify(body);
    store(this.key, this.items.map((item) => (isIt(item) ? { ...item, ...changes } : item)));
  }
}

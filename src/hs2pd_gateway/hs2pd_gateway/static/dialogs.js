// The dashboard's forms: add a task, change one, settle its conflict, and send a robot somewhere.
"use strict";

// Shows a dialog's form. `send` gets its values, and a refusal stays in the form.
function ask(id, title, values, send) {
  const dialog = byId(id), form = dialog.querySelector("form"), refusal = form.querySelector(".error");
  form.querySelector("h2").textContent = title;
  for (const [name, value] of Object.entries(values)) form.elements.namedItem(name).value = value ?? "";
  refusal.textContent = "";
  form.querySelector(".give-up").onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      toast(await send(Object.fromEntries(new FormData(form))));
      dialog.close();
    } catch (error) {
      refusal.textContent = error.message;
    }
  };
  dialog.showModal();
}

function askForTask() {
  ask("adding", "Add a task", { id: `manual-${Date.now().toString(36)}` },
    async (values) => `Task ${(await api("tasks", "POST", values)).id} is accepted`);
}

// Only what the operator has edited is sent, since seconds count from now.
function askForChange({ id, priority, to, only_agent: agent }) {
  const shown = { priority: `${priority}`, to: to ?? "", agent: agent ?? "", opens: "", closes: "" };
  ask("changing", `Change task ${id}`, shown, async (values) => {
    const edited = Object.entries(values).filter(([name, value]) => value !== shown[name]);
    await api(`tasks/${encodeURIComponent(id)}`, "PATCH", Object.fromEntries(edited));
    return `Task ${id} is ${edited.length ? "changed" : "as it was"}`;
  });
}

function askForFinding(id, conflict) {
  byId("conflict-text").textContent = conflict;
  ask("settling", `Settle task ${id}`, { finding: "" },
    async (values) => `Task ${id} is ${(await api(`tasks/${encodeURIComponent(id)}/settle`, "POST", values)).state}`);
}

function askWhereTo(robot) {
  const { to, station } = byId("sending").querySelector("form").elements;
  to.onchange = () => (station.disabled = to.value !== "station");
  ask("sending", `Send ${robot}`, { station: "" }, async (values) => {
    await api(`agents/${encodeURIComponent(robot)}/send`, "POST", values);
    return `${robot} is sent to ${values.station ?? values.to}`;
  });
  to.onchange();
}

function offerNames(site) {
  const options = (names) => names.map((value) => element("option", { value }));
  byId("stations").replaceChildren(...options(site.stations.map(({ name }) => name)));
  byId("agent-names").replaceChildren(...options([...Object.keys(site.radii), ...site.workers]));
}

// The page's half of fields.py. Text that is being typed is the user's: nothing rewrites it until they leave it.

const PAUSE_MS = 700;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

// The field that is being edited: {field, owner, before, timer}.
let edit = null;
const shownStates = new WeakMap();
// The count of each row's last entry. Until the server has answered that one, its values are older than the page's.
const lastEntries = new WeakMap();

const rowOf = (field) => field.closest(".prioc-fields");
const stateElementOf = (row) => document.getElementById(row.dataset.channel);
const stateOf = (row) => JSON.parse(stateElementOf(row).dataset.state);

function numberIn(field) {
  const text = field.value.trim().replace(",", ".").replace("−", "-");
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : null;
}

function begin(field) {
  if (edit?.field === field) return;
  finish();
  edit = { field, owner: stateOf(rowOf(field)).owner, before: Number(field.placeholder) };
}

// Text that is no number stands for the value before the edit, and not for what was left of it on the way.
function send() {
  const { field, owner, before, timer } = edit;
  const row = rowOf(field);
  const number = numberIn(field) ?? before;
  clearTimeout(timer);
  field.ariaInvalid = numberIn(field) === null;
  row.querySelector("output").value = numberIn(field) === null ? `Not a number, so ${before} still counts.` : "";
  lastEntries.set(row, Math.max(lastEntries.get(row) ?? 0, stateOf(row).answered) + 1);
  // Sent directly, since viser's controls drop a message that another follows within 50 ms.
  const value = JSON.stringify([lastEntries.get(row), owner, Number(field.dataset.index), number]);
  window.__viserMutable.sendMessage({ type: "GuiUpdateMessage", uuid: row.dataset.channel, updates: { value } });
  return number;
}

function finish() {
  if (edit === null) return;
  const { field } = edit;
  write(field, send());
  field.ariaInvalid = false;
  rowOf(field).querySelector("output").value = "";
  edit = null;
}

function write(field, number) {
  // An emptied field then shows the value that counts.
  field.placeholder = number;
  // Writing drops the selection that Tab has made.
  if (field.value !== String(number)) field.value = number;
}

function typed(field) {
  clearTimeout(edit.timer);
  if (field.type === "range") send();
  else edit.timer = setTimeout(send, PAUSE_MS);
}

function pressed(field, event) {
  if (field.type === "range") return;
  if (event.key === "Escape" && edit !== null) field.value = edit.before;
  if (event.key === "Enter" || event.key === "Escape") finish();
  const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (sign) {
    event.preventDefault();
    begin(field);
    const step = sign * Number(field.step) * (event.shiftKey ? 10 : 1);
    field.value = Number(((numberIn(field) ?? edit.before) + step).toFixed(9));
    send();
  }
}

function show(row) {
  const state = stateElementOf(row);
  if (state === null || shownStates.get(row) === state) return;
  shownStates.set(row, state);
  const { values, most, answered } = stateOf(row);
  if (answered < lastEntries.get(row)) return;
  for (const field of row.querySelectorAll("input")) {
    if (field.type === "range") field.max = most;
    if (field !== edit?.field) write(field, values[field.dataset.index]);
  }
}

function listen(type, heard) {
  document.addEventListener(type, (event) => event.target.matches?.(".prioc-fields input") && heard(event.target, event));
}

listen("input", (field) => (begin(field), typed(field)));
listen("keydown", pressed);
listen("change", finish);
listen("focusout", finish);
// A touch on a button or on the scene need not take the focus.
document.addEventListener("pointerdown", (event) => event.target !== edit?.field && finish(), { capture: true });
new MutationObserver(() => document.querySelectorAll(".prioc-fields").forEach(show)).observe(document.body, {
  childList: true,
  subtree: true,
});

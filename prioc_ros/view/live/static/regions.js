// The page's half of regions.py: shows what the server has written, and tells it what the user does.

const NARROW = matchMedia("(max-width: 48em)");
// What is scrolled to when it appears.
const NOTABLE = ["[aria-current=true]", ".table .failure", ".form .failure"];
const shown = new WeakMap();
// Fields whose text the server has not seen yet.
const typing = new WeakSet();
// The count of this page's last message. Until the server has answered that one, its values are older than the page's.
let lastEntry = 0;
let answered = 0;
let channel = null;

function send(action, ...parts) {
  lastEntry = Math.max(lastEntry, answered) + 1;
  const value = JSON.stringify([lastEntry, action, ...parts]);
  window.__viserMutable.sendMessage({ type: "GuiUpdateMessage", uuid: channel, updates: { value } });
}

const same = (old, fresh) => old.nodeName === fresh.nodeName && old.dataset?.key === fresh.dataset?.key;

// Changes only what differs, so that the focus, the scrolling and a button that is being pressed all stay.
function morphChildren(old, fresh) {
  let next = old.firstChild;
  for (const wanted of fresh.childNodes) {
    let match = next;
    while (match && wanted.dataset?.key && !same(match, wanted)) match = match.nextSibling;
    if (!match || !same(match, wanted)) {
      old.insertBefore(document.importNode(wanted, true), next);
      continue;
    }
    while (next !== match) next = dropped(next);
    next = match.nextSibling;
    morph(match, wanted);
  }
  while (next) next = dropped(next);
}

function dropped(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function morph(old, fresh) {
  if (!(old instanceof Element)) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  if (old.matches(".prioc-fields")) return;
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  morphChildren(old, fresh);
  if (!old.matches("input, select, textarea") || typing.has(old) || answered < lastEntry) return;
  if (old.type === "checkbox") old.checked = fresh.checked;
  else if (old.value !== fresh.value) old.value = fresh.value;
}

function refresh() {
  for (const source of document.querySelectorAll("template[data-region]")) {
    const place = document.getElementById(source.dataset.region);
    if (place === null || shown.get(place) === source) continue;
    shown.set(place, source);
    channel = source.dataset.channel;
    answered = Math.max(answered, Number(source.dataset.answered));
    const before = NOTABLE.map((selector) => place.querySelector(selector));
    morphChildren(place, source.content);
    const after = NOTABLE.map((selector) => place.querySelector(selector));
    after.forEach((one, at) => one !== before[at] && one?.scrollIntoView({ block: "nearest", inline: "nearest" }));
  }
  placeBar();
}

// The playback lies under the scene, which gives way to it. On a phone it is the panel's last part.
const bar = Object.assign(document.createElement("div"), { id: "prioc-bar", className: "prioc" });
const sizes = new ResizeObserver(placeBar);

function placeBar() {
  const { canvas, syncCanvasSize } = window.__viserMutable ?? {};
  const scene = canvas?.parentElement.parentElement;
  const panel = document.getElementById("prioc-panel");
  const parent = NARROW.matches && panel ? panel.parentElement : document.body;
  // A panel that is folded away drops its content, on which the playback depends.
  bar.hidden = !panel;
  if (bar.parentElement !== parent) parent.append(bar);
  if (!scene || !bar.firstChild) return;
  if (!shown.has(scene)) [scene, canvas, bar].forEach((element) => sizes.observe(element));
  shown.set(scene, bar);
  const { left, width } = scene.getBoundingClientRect();
  const below = parent === document.body;
  Object.assign(bar.style, below ? { left: `${left}px`, width: `${width}px` } : { left: "", width: "" });
  scene.style.height = `calc(100% - ${below ? bar.offsetHeight : 0}px)`;
  // When the panel has moved, viser gives the canvas the window's whole height.
  const { height } = scene.getBoundingClientRect();
  if (Math.abs(canvas.offsetHeight - height) > 1) syncCanvasSize?.(width, height);
}

function enter(row) {
  const cells = [...row.querySelectorAll("[data-cell]")];
  cells.forEach((cell) => typing.delete(cell));
  const texts = cells.map((cell) => (cell.type === "checkbox" ? (cell.checked ? "true" : "") : cell.value));
  send("enter", Number(row.closest("[data-owner]").dataset.owner), row.dataset.key, texts);
}

const rowOf = (target) => target.closest?.(".prioc-row");

function finish(cell) {
  if (cell && typing.has(cell)) enter(rowOf(cell));
}

document.addEventListener("input", ({ target }) => target.matches?.("[data-cell]:not(select)") && typing.add(target));
document.addEventListener("focusout", ({ target }) => finish(target));
// A touch on a button or on the scene need not take the focus.
document.addEventListener("pointerdown", ({ target }) => target !== document.activeElement && finish(document.activeElement), {
  capture: true,
});

document.addEventListener("change", ({ target }) => {
  if (target.dataset?.add) {
    send("add", target.dataset.add, target.value);
    target.selectedIndex = 0;
  } else if (!rowOf(target)) return;
  else if (target.matches(".offers")) {
    const cell = target.previousElementSibling;
    cell.value = "adds" in target.dataset && cell.value.trim() ? `${cell.value}, ${target.value}` : target.value;
    target.selectedIndex = 0;
    enter(rowOf(cell));
  } else if (target.matches("select")) enter(rowOf(target));
  else finish(target);
});

document.addEventListener("click", ({ target }) => {
  const pressed = target.closest?.(".prioc [data-action]");
  if (pressed) send(...JSON.parse(pressed.dataset.action));
});

// An arrow has the pointer for as long as it is dragged.
document.addEventListener("lostpointercapture", ({ target }) => target instanceof HTMLCanvasElement && send("let_go"));

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const command = event.ctrlKey || event.metaKey;
  if (rowOf(target) && key === "Escape") {
    typing.delete(target);
    send("dismiss", rowOf(target).dataset.key);
  } else if (key === "Enter" && (command || !target.matches("textarea"))) {
    if (target.matches("tbody[data-action]")) target.click();
    finish(target);
  } else if (command && /^[zy]$/i.test(key) && !typing.has(target) && !target.matches(".prioc-fields [type=text]")) {
    event.preventDefault();
    send(event.shiftKey || key.toLowerCase() === "y" ? "redo" : "undo");
  } else if (key === "Delete" && !target.matches("input, select, textarea")) send("remove");
});

new MutationObserver(refresh).observe(document.body, { childList: true, subtree: true });
NARROW.addEventListener("change", placeBar);

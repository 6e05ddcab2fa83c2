// Lets a tap count.

// Browsers capture a finger for the element that it lands on, and viser takes a captured pointer for one that holds an
// arrow. An arrow that is hit captures it again.
document.addEventListener(
  "pointerdown",
  ({ target, pointerId }) => target instanceof HTMLCanvasElement && target.releasePointerCapture(pointerId),
  { capture: true },
);

// After a quick drag Chromium coasts on, unseen, even where nothing may scroll, and the next tap only stops that.
const neverScrolls = (element) => element instanceof Element && getComputedStyle(element).touchAction === "none";
document.addEventListener(
  "touchmove",
  (event) => event.cancelable && event.composedPath().some(neverScrolls) && event.preventDefault(),
  { capture: true, passive: false },
);

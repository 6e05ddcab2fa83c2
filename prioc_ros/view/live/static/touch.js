// Lets a tap select. Browsers capture a finger for the element that it lands on, and viser takes a captured pointer
// for one that holds an arrow. An arrow that is hit captures it again.

document.addEventListener(
  "pointerdown",
  ({ target, pointerId }) => target instanceof HTMLCanvasElement && target.releasePointerCapture(pointerId),
  { capture: true },
);

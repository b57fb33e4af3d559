// A picture that tells Python the time at which it was clicked.
const DRAG_PX = 4;

function render({ model, el }) {
  const image = Object.assign(document.createElement("img"), { className: "widget-image", draggable: false, tabIndex: 0 });
  image.style.cssText = "display: block; width: 100%; margin: 0; cursor: crosshair; outline: none; user-select: none";
  image.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the keys for its cells
  el.append(image);

  const draw = () => {
    URL.revokeObjectURL(image.src);
    image.src = URL.createObjectURL(new Blob([model.get("value")], { type: "image/png" }));
  };
  model.on("change:value", draw);
  draw();

  let pressed;
  image.onpointerdown = (event) => (pressed = event);
  image.onclick = (event) => {
    image.focus({ preventScroll: true });
    const isDrag = !pressed || Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > DRAG_PX;
    if (isDrag || event.detail > 1) return; // a double click would pick a contact and move it at once
    const axis = model.get("axis"), box = image.getBoundingClientRect();
    const x = (pressed.clientX - box.left) / box.width, y = (pressed.clientY - box.top) / box.height;
    if (!(axis.left <= x && x <= axis.right && axis.top <= y && y <= axis.bottom)) return;
    const width_s = (axis.end_s - axis.start_s) / (axis.right - axis.left);
    model.send({ time_s: axis.start_s + (x - axis.left) * width_s, pixel_s: width_s / box.width, adds: event.shiftKey });
  };
  image.onkeydown = (event) => {
    if (event.key === "Escape") model.send({ key: "cancel" });
    if (event.key === "z" && (event.ctrlKey || event.metaKey)) {
      event.preventDefault(); // or the browser also undoes what was last typed in a field
      model.send({ key: "undo" });
    }
  };
  return () => URL.revokeObjectURL(image.src);
}

export default { render };

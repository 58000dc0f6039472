// One slider, on the browser's own range input, which brings the keyboard and the screen reader with it.

// A run of key presses is reported once, at its end.
const KEY_PAUSE_MS = 300;

function sliderControl(name, move, release) {
  const [title, value] = [html("span"), html("b")];
  const input = html("input", { type: "range", min: 0 });
  const marks = html("div", { class: "stops", "aria-hidden": true });
  const node = html("div", { class: `slider ${name}` }, html("div", { class: "head" }, title, value), input, marks);
  let stops, timer, byKey;
  input.oninput = () => move(name, stops[input.valueAsNumber].value);
  input.onkeydown = () => (byKey = true);
  input.onpointerdown = () => {
    byKey = false;
    clearTimeout(timer);
  };
  input.onchange = () => {
    clearTimeout(timer);
    timer = setTimeout(release, byKey ? KEY_PAUSE_MS : 0);
  };
  // A drag that ends where it began makes no change event.
  input.onpointerup = input.onblur = release;

  function show(slider, chosen, follower, frames) {
    stops = slider.stops;
    const at = stops?.findIndex((stop) => stop.value === chosen);
    const [position, text] = stops ? [at, stops[at].text] : follower;
    const last = stops ? stops.length - 1 : 1;
    fill(input, { max: last, step: stops ? 1 : "any", "aria-label": slider.label, "aria-valuetext": text }, []);
    input.disabled = !stops || !last;
    input.value = position;
    node.title = slider.meaning;
    node.classList.toggle("follows", !stops);
    setText(title, slider.label);
    setText(value, text);
    const state = (frame) => (frame?.unreached ? "unreached" : (frame?.state ?? "waiting"));
    marks.replaceChildren(...(stops ?? []).map((stop) => html("i", { class: state(frames[stop.frame]) })));
  }
  return { node, show };
}

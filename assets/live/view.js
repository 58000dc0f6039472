// The live view. Python supplies every figure and sentence, for every solved stop; this picks one and draws it.
// The reporter given to `update` is called when a slider is released. The brief has none.

function card([title, value, detail, colour]) {
  const parts = [html("span", {}, title), html("b", {}, value), html("small", {}, detail)];
  return html("div", { class: "card", style: `--accent: ${colour}` }, ...parts);
}

function liveView(parent) {
  let data, report;
  // The sliders that the user has moved and the server has not confirmed, and the serial number of the last report.
  let [moved, unreported, serial] = [{}, false, null];
  let slide = "cards";

  function move(name, value) {
    moved[name] = value;
    unreported = true;
    draw();
  }

  function release() {
    if (!unreported || !report) return;
    unreported = false;
    // A slider put back where it was has nothing to report, unless an earlier report is still under way.
    if (shown().away || (serial && serial !== data.serial)) {
      serial = `${Date.now()}-${Math.random()}`;
      report({ serial, values: { ...moved } });
    } else moved = {};
    draw();
  }

  const sentence = html("h1", { class: "sentence" });
  const names = ["epsilon", "beta", "n"];
  const controls = Object.fromEntries(names.map((name) => [name, sliderControl(name, move, release)]));
  const cards = html("div", { class: "cards" });
  const change = html("p", { class: "change", role: "status" });
  const assumption = html("p", { class: "assumption" });
  const [firstWarning, moreWarnings] = [html("summary"), html("p")];
  const warnings = html("details", { class: "warnings" }, firstWarning, moreWarnings);
  const slides = html("div", { class: "slides", role: "group", "aria-label": "Slide" });
  const pick = (name, value) => (move(name, value), release());
  const charts = [tradeOffChart(pick), violationChart(), fleetChart()];
  const root = html("div", { class: "view" }, sentence, ...Object.values(controls).map((control) => control.node));
  root.append(slides, cards, assumption, warnings, change, ...charts.map((each) => each.node));
  parent.append(html("div", { class: "ccuc-live" }, root));

  // The stop at the slider's position. Only one slider at a time can be away from the setting whose stops are known.
  function shown() {
    const live = data.sliders.filter((slider) => slider.stops);
    const stopAt = (slider, value) => slider.stops.find((stop) => stop.value === value);
    const chosen = (slider) => (stopAt(slider, moved[slider.name]) ? moved[slider.name] : slider.value);
    const away = live.filter((slider) => chosen(slider) !== slider.value);
    const [slider] = [...away, ...live];
    const stop = away.length > 1 ? null : stopAt(slider, chosen(slider));
    const frame = data.frames[stop?.frame] ?? (unreported && away.length ? data.unsolved : data.solving);
    return { stop, frame, chosen, away: away.length > 0 };
  }

  function draw() {
    const { stop, frame, chosen, away } = shown();
    const isPresentation = data.layout === "presentation";
    const anySolved = Object.values(data.frames).some((each) => each.state === "solved");
    // With nothing to draw, the page below says what the solver is doing, or why there is no schedule.
    const bare = !anySolved || (frame.state === "failed" && !away);
    fill(root, { "data-layout": data.layout, "data-state": frame.state, "data-slide": slide, "data-bare": bare }, []);
    root.dataset.confirmed = !report || !Object.keys(moved).length;
    for (const [name, control] of Object.entries(controls)) {
      const slider = data.sliders.find((each) => each.name === name);
      control.node.hidden = !slider;
      if (slider) control.show(slider, slider.stops && chosen(slider), stop?.follower ?? [0.5, "…"], data.frames);
    }
    setText(sentence, (isPresentation && frame.says?.[slide]) || frame.sentence);
    setText(change, frame.state === "solved" ? (frame.move ?? data.hint) : frame.sentence);
    change.classList.toggle("moved", Boolean(frame.move));
    setText(assumption, frame.assumption ?? "");
    warnings.hidden = !frame.warnings.length;
    const [first = "", ...others] = frame.warnings;
    setText(firstWarning, first);
    setText(moreWarnings, others.join("\n"));
    firstWarning.dataset.more = others.length ? `+${others.length}` : "";
    cards.replaceChildren(...frame.cards.map(card));
    for (const button of slides.children) button.ariaPressed = button.value === slide;
    for (const each of charts) each.show(data, frame);
  }

  function slideButton([name, title]) {
    const button = html("button", { type: "button", value: name }, title);
    button.onclick = () => ((slide = name), draw());
    return button;
  }

  const resized = new ResizeObserver(() => data && draw());
  for (const { plot } of charts) resized.observe(plot);
  return {
    update(latest, reporter) {
      [data, report] = [latest, reporter];
      if (!unreported && data.serial === serial) moved = {};
      if (!slides.children.length) slides.append(...Object.entries(data.slides).map(slideButton));
      draw();
    },
    reset() {
      [moved, unreported] = [{}, false];
      draw();
    },
    close() {
      resized.disconnect();
      root.parentNode.remove();
    },
  };
}

// The trade-off curve and the violation band. They share their horizontal axis, on which risk rises to the right.

// The stops along the axis, each with its frame. Only one that has a place on the axis has an `x`.
const stopsAlong = (data) =>
  data.sliders.find((slider) => slider.name === data.curves.along).stops.map((stop) => ({ ...data.frames[stop.frame], stop }));

// In unbroken runs: no line is drawn across a stop that has no schedule, or whose target is out of reach.
function solvedRuns(data) {
  const runs = [[]];
  for (const point of stopsAlong(data)) {
    if (point.x && !point.unreached) runs.at(-1).push(point);
    else runs.push([]);
  }
  return runs.filter((run) => run.length).map((run) => run.sort((a, b) => a.x - b.x));
}

// Plans whose target is out of reach stand apart from the line, at the risk that they do certify.
const unreachedStops = (data) => stopsAlong(data).filter((point) => point.x && point.unreached);
const unreachedKey = (data) => (unreachedStops(data).length ? [["unreached", "target out of reach"]] : []);
const diamond = ([x, y], r) => svg("path", { class: "unreached", d: `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z` });

function plotArea(curves, vertical, { width, height, em }) {
  const widest = (axis, column) => textWidth(axis.ticks.map((tick) => tick[column] ?? ""), em);
  const left = Math.max(widest(curves.cost, 1), widest(curves.risk, 1)) + em;
  const right = width - widest(curves.cost, 2) - 0.8 * em;
  const [top, bottom] = [0.5 * em, height - 2.7 * em];
  const [x, y] = [scale(curves.x, left, right), scale(vertical, bottom, top)];
  const roomy = right - left > textWidth([curves.x.title], em) + 10 * em;
  const grid = [
    ...vertical.ticks.flatMap(([value, text, second]) => [
      svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }),
      label(text, left - 0.4 * em, y(value), "end"),
      second && label(second, right + 0.4 * em, y(value), "start"),
    ]),
    svg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }),
    ...curves.x.ticks.map(([value, text]) => label(text, x(value), bottom + 0.85 * em)),
    roomy && label("← safer", left, height - 0.6 * em, "start"),
    label(curves.x.title, (left + right) / 2, height - 0.6 * em),
    roomy && label("riskier →", right, height - 0.6 * em, "end"),
  ];
  const guide = (frame) => svg("path", { class: "guide", d: `M${x(frame.x)} ${top}V${bottom}` });
  // The label goes to the preferred side if it fits there.
  function mark(frame, value, style, text, side, rise) {
    const [cx, cy, room] = [x(frame.x), y(value), textWidth([text], 1.1 * em, 650) + em];
    const toRight = side > 0 ? cx + room < right : cx - room < left;
    const at = [cx + (toRight ? 0.7 : -0.7) * em, clamp(cy - rise * em, top + 0.2 * em, bottom - 0.7 * em)];
    return [
      svg("circle", { class: `mark ${style}`, cx, cy, r: 0.48 * em }),
      label(text, ...at, toRight ? "start" : "end", "value"),
    ];
  }
  return { x, y, grid, guide, mark };
}

function tradeOffChart(pick) {
  const { node, plot, draw } = chart("curve", "What reliability costs");
  let targets = [];
  plot.onclick = (event) => {
    const at = event.clientX - plot.getBoundingClientRect().left;
    const [nearest] = targets.sort((a, b) => Math.abs(a.at - at) - Math.abs(b.at - at));
    if (nearest) pick(nearest.name, nearest.value);
  };
  const show = (data, frame) =>
    draw(frame.says?.curve ?? frame.sentence, [["dot cost", "cheapest plan found"], ...unreachedKey(data)], (size) => {
      const { x, y, grid, guide, mark } = plotArea(data.curves, data.curves.cost, size);
      const runs = solvedRuns(data);
      const place = (point) => [x(point.x), y(point.curve_cost)];
      targets = runs.flat().map((point) => ({ at: x(point.x), name: data.curves.along, value: point.stop.value }));
      return [
        grid,
        frame.x && guide(frame),
        runs.map((run) => svg("path", { class: "line cost", d: trace(run.map(place)) })),
        runs.flat().map(place).map(([cx, cy]) => svg("circle", { class: "point cost", cx, cy, r: 0.24 * size.em })),
        unreachedStops(data).map((point) => diamond(place(point), 0.45 * size.em)),
        frame.x && mark(frame, frame.cost, "cost", frame.marks.cost, 1, 0.9),
      ];
    });
  return { node, plot, show };
}

function violationChart() {
  const { node, plot, draw } = chart("band", "Does the promise hold?");
  const legend = [["dash guaranteed", "guaranteed"], ["area measured", "measured, with 95% interval"]];
  const show = (data, frame) =>
    draw(frame.says?.band ?? frame.sentence, [...legend, ...unreachedKey(data)], (size) => {
      const { x, y, grid, guide, mark } = plotArea(data.curves, data.curves.risk, size);
      const through = (run, read) => run.map((point) => [x(point.x), y(read(point))]);
      const curves = solvedRuns(data).flatMap((run) => {
        const tested = run.filter((point) => point.interval);
        const [low, high] = [0, 1].map((end) => through(tested, (point) => point.interval[end]));
        const seen = tested.filter((point) => point.measured);
        return [
          svg("path", { class: "area measured", d: trace([...high, ...low.reverse()]) }),
          svg("path", { class: "line measured", d: trace(through(seen, (point) => point.measured)) }),
          svg("path", { class: "line dash guaranteed", d: trace(through(run, (point) => point.guaranteed)) }),
        ];
      });
      return [
        grid,
        frame.x && guide(frame),
        curves,
        unreachedStops(data).map((point) => diamond([x(point.x), y(point.guaranteed)], 0.45 * size.em)),
        frame.x && mark(frame, frame.guaranteed, "guaranteed", frame.marks.guaranteed, -1, 0.8),
        frame.x && frame.interval && mark(frame, frame.measured, "measured", frame.marks.measured, 1, -0.8),
      ];
    });
  return { node, plot, show };
}

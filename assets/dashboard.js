// Saves a chart as an image in the browser, so the server needs no renderer.
if (!window.ccucSavesCharts) {
  window.ccucSavesCharts = true;
  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-ccuc-format]");
    const plot = button?.closest('[class*="st-key-card-"]')?.querySelector(".js-plotly-plot");
    if (plot) {
      const format = button.dataset.ccucFormat;
      const size = { width: plot.clientWidth, height: plot.clientHeight, scale: format === "png" ? 2 : 1 };
      window.Plotly.downloadImage(plot, { format, filename: button.dataset.ccucName, ...size });
    }
  });
}

// Streamlit loads its Plotly only once a chart has arrived. That blocks the page for up to a second, so it is done
// earlier, while the visitor is idle.
function ccucLoadsPlotlyEarly(file) {
  const main = document.querySelector('script[type="module"][src]');
  if (window.ccucLoadsPlotly || !file || !main) return;
  window.ccucLoadsPlotly = true;
  const idleMs = 3000;
  let timer;
  const load = () =>
    document.querySelector(".ccuc-working") ? wait() : import(new URL(file, main.src).href).catch(() => {});
  const wait = (event) => {
    clearTimeout(timer);
    if (!event?.buttons) timer = setTimeout(load, idleMs);
  };
  for (const type of ["pointermove", "pointerdown", "pointerup", "keydown", "wheel"]) {
    document.addEventListener(type, wait, { capture: true, passive: true });
  }
  wait();
}

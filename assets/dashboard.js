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

// Draw the figures, and make those with the same `link` zoom together.
const figures = JSON.parse(document.getElementById("figures").textContent);
const plots = [...document.querySelectorAll(".plot")];
const config = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  doubleClick: "autosize",
  modeBarButtonsToRemove: ["select2d", "lasso2d"],
};

function shareZoom(source, link) {
  const range = source.layout.xaxis.range;
  plots.forEach((plot, index) => {
    if (figures[index].link === link && String(plot.layout.xaxis.range) !== String(range)) {
      Plotly.update(plot, {}, { "xaxis.range": [...range] });
    }
  });
}

Promise.all(
  figures.map(({ data, layout }, index) => Plotly.newPlot(plots[index], data, layout, config)),
).then(() => {
  figures.forEach(({ link }, index) => {
    if (link) plots[index].on("plotly_relayout", () => shareZoom(plots[index], link));
  });
  document.body.dataset.drawn = "true";
});

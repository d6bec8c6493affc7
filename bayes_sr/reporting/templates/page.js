function saveFigure(button) {
  const figure = button.closest("figure"), image = figure.querySelector("img");
  const link = document.createElement("a");
  link.download = `${figure.dataset.name}.${button.dataset.save}`;
  link.href = image.src;
  if (button.dataset.save === "png") {
    const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
    canvas.width = 3 * image.naturalWidth;
    canvas.height = 3 * image.naturalHeight;
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    link.href = canvas.toDataURL("image/png");
  }
  link.click();
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const order = header.classList.contains("n")
    ? (a, b) => (a.dataset.value ?? -Number.MAX_VALUE) - (b.dataset.value ?? -Number.MAX_VALUE)
    : (a, b) => a.textContent.localeCompare(b.textContent);
  const cell = (row) => row.cells[header.cellIndex];
  body.append(...[...body.rows].sort((a, b) => sign * order(cell(a), cell(b))));
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("button[data-save]")) saveFigure(target);
  else if (target.matches("table.sortable th button")) sortBy(target.parentNode);
});

// Paper has nothing to click, so folded parts are opened for it.
window.addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("details")) part.open = true;
});

// A link to a folded part opens it.
function unfold(hash) {
  const part = document.getElementById(hash.slice(1));
  if (part?.matches("details")) part.open = true;
}
document.addEventListener("click", ({ target }) => target.matches("a[href^='#']") && unfold(target.hash));
unfold(location.hash);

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
  const numeric = header.classList.contains("n");
  const key = ({ cells }) => (numeric ? cells[header.cellIndex].dataset.value : cells[header.cellIndex].textContent);
  const order = numeric ? (a, b) => a - b : (a, b) => a.localeCompare(b, "en", { numeric: true });
  // Rows with nothing in this column go last, whichever way it is sorted.
  const rows = [...body.rows], known = rows.filter((row) => key(row) && key(row) !== "–");
  body.append(...known.sort((a, b) => sign * order(key(a), key(b))), ...rows.filter((row) => !known.includes(row)));
}

function filterRows(box) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replace(/[\s()\/-]/g, " ").toLowerCase();
  const rows = [...box.closest(".table").querySelector("tbody").rows], words = plain(box.value).split(" ");
  for (const row of rows) {
    // From the start of a word, so that "red" does not find "Alfred".
    const text = ` ${plain([...row.cells].map((cell) => cell.textContent).join(" "))}`;
    row.hidden = !words.every((word) => text.includes(` ${word}`));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  box.closest(".filter").querySelector("output").value = shown < rows.length ? `${shown} of ${rows.length} rows match “${box.value}”.` : "";
}

// A link into a folded part opens it.
function unfold(hash) {
  for (let part = document.getElementById(hash.slice(1)); part; part = part.parentElement) {
    if (part.matches("details")) part.open = true;
  }
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("button[data-save]")) saveFigure(target);
  else if (target.matches("button[data-fit]")) target.ariaPressed = target.closest("figure").classList.toggle("fit");
  else if (target.matches("table.sortable th button")) sortBy(target.parentNode);
  else if (target.matches("a[href^='#']")) unfold(target.hash);
});
document.addEventListener("input", ({ target }) => target.matches(".filter input") && filterRows(target));
window.addEventListener("hashchange", () => unfold(location.hash));
unfold(location.hash);

// Paper has nothing to click, so folded parts are opened for it, and then put back.
const opened = [];
window.addEventListener("beforeprint", () => {
  opened.push(...document.querySelectorAll("details:not(.screen, [open])"));
  for (const part of opened) part.open = true;
});
window.addEventListener("afterprint", () => {
  for (const part of opened.splice(0)) part.open = false;
});

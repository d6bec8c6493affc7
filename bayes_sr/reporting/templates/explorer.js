// As in rounding.py.
const showNumber = (value) =>
  value ? value.toLocaleString("en-US", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 }) : "0";
const showPercent = (share) =>
  share > 0 && share < 0.005 ? "<1%" : share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;

function explore(root) {
  const data = JSON.parse(root.dataset.numbers), grid = data.spawners, most = grid.at(-1);
  const svg = root.querySelector("svg");
  const place = (fish) => data.left + ((data.right - data.left) * fish) / most;
  let goal = { lower: data.goal[0], upper: data.goal[1] }, dragged = null;

  function at(values, fish) {
    const i = Math.max(1, grid.findIndex((point) => point >= Math.min(fish, most)));
    return values[i - 1] + ((values[i] - values[i - 1]) * (fish - grid[i - 1])) / (grid[i] - grid[i - 1] || 1);
  }

  function show(name, value, format) {
    for (const cell of root.querySelectorAll(`[data-show="${name}"]`)) {
      cell.textContent = format(value);
      cell.dataset.value = value;
    }
  }

  function update() {
    const { lower, upper } = goal;
    let average = 0;
    for (let i = 0.5; i < 100; i++) average += at(data.yields, lower + ((upper - lower) * i) / 100) / 100;
    show("expected_yield", average, showNumber);
    show("yield_share", average / data.most_yield, (share) => (share > 0 ? showPercent(Math.min(share, 1)) : "none"));
    const met = data.counts.filter((fish) => fish >= lower);
    show("years_met", met.length / data.counts.length, showPercent);
    show("years_within", met.filter((fish) => fish <= upper).length / data.counts.length, showPercent);
    for (const [bound, fish] of Object.entries(goal)) {
      const exact = data.goal.includes(fish) ? showNumber(fish) : fish.toLocaleString("en-US");
      show(bound, fish, () => exact);
      for (const [name, values] of Object.entries(data.chances)) show(`${name}_at_${bound}`, at(values, fish), showPercent);
      root.querySelector(`[type="range"][data-bound="${bound}"]`).value = fish;
      root.querySelector(`[type="number"][data-bound="${bound}"]`).value = exact.replaceAll(",", "");
      root.querySelector(`[data-handle="${bound}"]`).setAttribute("transform", `translate(${place(fish)})`);
    }
    svg.querySelector(".range").setAttribute("x", place(lower));
    svg.querySelector(".range").setAttribute("width", place(upper) - place(lower));
  }

  // A bound that passes the other one takes it along.
  function move(bound, fish) {
    if (Number.isFinite(fish)) {
      fish = Math.min(Math.max(fish, 0), most);
      goal = { lower: Math.min(goal.lower, fish), upper: Math.max(goal.upper, fish), [bound]: fish };
    }
    update();
  }

  function fishAt(event) {
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return Math.round((most * (x - data.left)) / (data.right - data.left) / data.step) * data.step;
  }

  for (const input of root.querySelectorAll("input")) {
    // A typed number counts once it is whole: its first digit alone would drag the other bound down.
    input.addEventListener(input.type === "range" ? "input" : "change", () => move(input.dataset.bound, input.valueAsNumber));
  }
  root.querySelector("[data-reset]").addEventListener("click", () => {
    goal = { lower: data.goal[0], upper: data.goal[1] };
    update();
  });
  svg.addEventListener("pointerdown", (event) => {
    dragged = fishAt(event) < (goal.lower + goal.upper) / 2 ? "lower" : "upper";
    svg.setPointerCapture(event.pointerId);
    if (event.pointerType !== "touch") move(dragged, fishAt(event)); // a touch may be the start of a scroll
  });
  svg.addEventListener("pointermove", (event) => dragged && move(dragged, fishAt(event)));
  svg.addEventListener("lostpointercapture", () => (dragged = null));
}

document.querySelectorAll(".explorer").forEach(explore);

// As in rounding.py.
function showFish(value, whole) {
  const size = Math.abs(value);
  if (size < 100 && (size >= 10 || whole || value % 1 === 0)) return value > 0 && value < 1 ? "<1" : `${Math.round(value)}`;
  return value.toLocaleString("en-US", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}
const showPercent = (share) =>
  share > 0 && share < 0.005 ? "<1%" : share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
const showChance = (chance) => showPercent(Math.min(Math.max(chance, 0.001), 0.999));
const showExactly = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 10 });

const SWIPE = 10; // pixels that a finger moves before it is known to be going sideways

function explore(root, position) {
  const data = JSON.parse(root.dataset.numbers), grid = data.spawners, most = grid.at(-1);
  const svg = root.querySelector("svg"), notice = root.querySelector(".notice");
  const boxes = [...root.querySelectorAll('[type="number"]')];
  const fitted = { lower: data.goal[0], upper: data.goal[1] };
  const memory = `${location.pathname} ${position} ${data.goal}`;
  const place = (fish) => `${(100 * fish) / most}%`;
  const words = (fish) => data.goal_shown[data.goal.indexOf(fish)] ?? showExactly(fish);
  const typed = (fish) => words(fish).replaceAll(",", "");
  let goal = fitted, gesture = null;

  function at(values, fish) {
    const i = Math.max(1, grid.findIndex((point) => point >= Math.min(fish, most)));
    return values[i - 1] + ((values[i] - values[i - 1]) * (fish - grid[i - 1])) / (grid[i] - grid[i - 1] || 1);
  }

  function show(name, value, format) {
    for (const cell of root.querySelectorAll(`[data-show="${name}"]`)) {
      cell.textContent = format(value, data.whole_fish);
      cell.dataset.value = value;
    }
  }

  // The only way that anything changes, so the boxes, the plot and the results cannot disagree.
  function set(bounds, notices = []) {
    const { lower, upper } = (goal = bounds);
    let average = 0;
    for (let i = 0.5; i < 100; i++) average += at(data.yields, lower + ((upper - lower) * i) / 100) / 100;
    show("expected_yield", average, showFish);
    show("shortfall", Math.abs(average), showFish);
    show("yield_share", average / data.most_yield, (share) => showPercent(Math.min(share, 1)));
    for (const part of root.querySelectorAll("[data-when]")) part.hidden = part.dataset.when === (average > 0 ? "loss" : "gain");
    const met = data.counts.filter((fish) => fish >= lower);
    show("years_met", met.length / data.counts.length, showPercent);
    show("years_within", met.filter((fish) => fish <= upper).length / data.counts.length, showPercent);
    for (const [bound, fish] of Object.entries(goal)) {
      show(bound, fish, words);
      for (const [name, values] of Object.entries(data.chances)) show(`${name}_at_${bound}`, at(values, fish), showChance);
      root.querySelector(`[type="range"][data-bound="${bound}"]`).value = fish;
      root.querySelector(`[type="number"][data-bound="${bound}"]`).value = typed(fish);
      root.querySelector(`[data-handle="${bound}"]`).setAttribute("x", place(fish));
    }
    svg.querySelector(".range").setAttribute("x", place(lower));
    svg.querySelector(".range").setAttribute("width", place(upper - lower));
    notice.textContent = notices.join(" ");
  }

  // Whatever is done that the reader did not ask for is said.
  function move(bound, asked) {
    if (!Number.isFinite(asked)) return set(goal, [data.notices.empty]);
    const fish = Math.min(Math.max(asked, 0), most), notices = [];
    if (fish !== asked) notices.push(data.notices[asked < 0 ? "negative" : "beyond"].replace("{}", showExactly(asked)));
    if (bound === "lower" ? fish > goal.upper : fish < goal.lower) notices.push(data.notices[bound].replace("{}", words(fish)));
    set({ lower: Math.min(goal.lower, fish), upper: Math.max(goal.upper, fish), [bound]: fish }, notices);
  }

  // A typed number counts once it is whole: its first digit alone would drag the other bound down.
  function takeTyped() {
    const changed = boxes.filter((box) => box.value !== typed(goal[box.dataset.bound]));
    for (const [bound, fish] of changed.map((box) => [box.dataset.bound, box.valueAsNumber])) move(bound, fish);
  }

  function fishAt(event) {
    const { left, width } = svg.getBoundingClientRect();
    const steps = Math.round((most * (event.clientX - left)) / width / data.step);
    return Math.min(Math.max(+(steps * data.step).toPrecision(10), 0), most);
  }

  for (const box of boxes) box.addEventListener("change", takeTyped);
  for (const slider of root.querySelectorAll('[type="range"]')) {
    slider.addEventListener("input", () => (gesture?.scrolls ? set(goal) : move(slider.dataset.bound, slider.valueAsNumber)));
  }
  root.querySelector("[data-reset]").addEventListener("click", () => set(fitted));

  // A finger that lands on the plot or on a slider may be scrolling the page, and then moves nothing.
  root.addEventListener("pointerdown", (event) => {
    takeTyped();
    gesture = { before: goal, x: event.clientX, y: event.clientY, sideways: event.pointerType === "mouse" };
    if (!svg.contains(event.target)) return;
    gesture.bound = fishAt(event) < (goal.lower + goal.upper) / 2 ? "lower" : "upper";
    svg.setPointerCapture(event.pointerId);
    if (gesture.sideways) move(gesture.bound, fishAt(event));
  });
  svg.addEventListener("pointermove", (event) => {
    if (!gesture?.bound) return;
    gesture.sideways ||= Math.abs(event.clientX - gesture.x) > Math.max(SWIPE, 2 * Math.abs(event.clientY - gesture.y));
    if (gesture.sideways) move(gesture.bound, fishAt(event));
  });
  root.addEventListener("pointercancel", () => {
    if (gesture?.before) set(gesture.before);
    gesture = { scrolls: true };
  });
  for (const end of ["pointerup", "keydown"]) root.addEventListener(end, () => (gesture = null));
  root.addEventListener("touchend", () => setTimeout(() => (gesture = null)));

  window.addEventListener("beforeprint", takeTyped);
  matchMedia("print").addEventListener("change", takeTyped);

  // Back may load the page anew. The browser restores no box, and this restores the whole range.
  window.addEventListener("pagehide", () => {
    takeTyped();
    try { sessionStorage.setItem(memory, JSON.stringify(goal)); } catch { /* storage is turned off */ }
  });
  if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") {
    try { set(JSON.parse(sessionStorage.getItem(memory)) ?? fitted); } catch { set(fitted); }
  }
}

document.querySelectorAll(".explorer").forEach(explore);

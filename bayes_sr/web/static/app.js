// The server draws every page. This sends forms without leaving the page, and patches in the
// answer, so that the keyboard's place, what is being typed and the scroll all stay.
"use strict";

const STOPPED =
  "The app is not answering. Start it again with “bayes-sr app”, and open the address that it " +
  "prints. Your work is saved.";
const $ = (selector, within = document) => within.querySelector(selector);
const unsent = new Set(); // boxes that were typed in since their form was last taken
let queue = Promise.resolve();
let waiting = 0;
let held = null; // a pair of boxes that is changed, and not yet sent
let timer;

function patch(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const { value, checked } = fresh;
  const usersOwn = (name) => name === "open" || name === "style";
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && !usersOwn(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  let place = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    const twin = child.id && [...old.children].find((each) => each.id === child.id);
    while (twin && place && place !== twin && twin.compareDocumentPosition(place) & 2) {
      const gone = place;
      place = place.nextSibling;
      gone.remove();
    }
    if (!place || (child.id && !twin) || (place.id && place !== twin)) old.insertBefore(child, place);
    else {
      const next = place.nextSibling;
      patch(place, child);
      place = next;
    }
  }
  while (place) {
    const gone = place;
    place = place.nextSibling;
    gone.remove();
  }
  if (!old.matches("input:not([type=file]), select, textarea") || unsent.has(old)) return;
  if (old.matches("[type=checkbox], [type=radio]")) old.checked = checked;
  else if (old.value !== value && !(old === document.activeElement && "typing" in old.dataset)) {
    old.value = value;
  }
}

function complain(text, near) {
  $("#complaint")?.remove();
  const box = Object.assign(document.createElement("p"), { id: "complaint", textContent: text });
  box.className = "problem";
  box.setAttribute("role", "alert");
  (near?.isConnected ? near.closest("[data-complaints], form") : $("main")).prepend(box);
  box.scrollIntoView({ block: "nearest" });
}

async function load(url, options, near) {
  const response = await fetch(url, options).catch(() => null);
  if (!response) return complain(STOPPED);
  const text = await response.text();
  if (!response.headers.get("Content-Type").startsWith("text/html")) {
    return complain(text, near);
  }
  if (new URL(response.url).pathname !== location.pathname) {
    await new Promise(() => location.assign(response.url));
  }
  history.replaceState(null, "", response.url);
  // A box that was refused keeps its complaint, for as long as it keeps what was typed.
  const complaint = $("#complaint");
  const home = complaint?.parentNode;
  complaint?.remove();
  const page = new DOMParser().parseFromString(text, "text/html");
  patch($("#page"), $("#page", page));
  document.title = page.title;
  if (home?.isConnected && [...unsent].some((box) => home.contains(box) && box.isConnected)) {
    if (!home.contains(near)) home.prepend(complaint);
  }
  if (document.activeElement === document.body && near) $("h1").focus({ preventScroll: true });
  return true;
}

// Changes go one at a time, in the order in which they were made.
function enqueue(work) {
  waiting += 1;
  document.body.setAttribute("aria-busy", "true");
  queue = queue.then(work).catch((error) => complain(String(error))).then(() => {
    waiting -= 1;
    if (!waiting) document.body.removeAttribute("aria-busy");
  });
  return queue;
}

const refresh = () => enqueue(() => load(location.href));

function send(form, body, near) {
  const url = form.getAttribute("action");
  const boxes = [...form.elements].filter((box) => near === form || form.dataset.save !== "each" || box === near);
  const sent = boxes.map((box) => [box, box.value]);
  const size = [...body.values()].reduce((sum, part) => sum + (part.size ?? 0), 0);
  if (size > Number(form.dataset.most ?? Infinity)) {
    const most = Number(form.dataset.most) / 1e6;
    form.reset();
    return complain(`That is over ${most} MB, which is more than bayes-sr reads.`, form);
  }
  return enqueue(async () => {
    const taken = sent.filter(([box, value]) => box.value === value && unsent.delete(box));
    if (!(await load(url, { method: "POST", body }, near))) {
      for (const [box] of taken) if (box.matches("[type=text], textarea")) unsent.add(box);
      for (const box of boxes) if (box.matches("select")) resetMenu(box);
    }
    for (const box of boxes) if (box.type === "file" && form.dataset.save) box.value = "";
  });
}

function resetMenu(menu) {
  if (menu.form?.dataset.save) for (const option of menu.options) option.selected = option.defaultSelected;
}

// data-save="each" sends only the control that changed, so that another tab's work is not undone.
function save(control) {
  clearTimeout(timer);
  held = null;
  const { form } = control;
  let body = new FormData(form);
  if (form.dataset.save === "each") {
    body = new FormData();
    body.set("key", control.name);
    body.set("value", control.type === "checkbox" ? (control.checked ? "on" : "") : control.value);
  }
  send(form, body, control);
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  event.preventDefault();
  if (form.dataset.save !== "each") send(form, new FormData(form, event.submitter), form);
});

document.addEventListener("change", ({ target }) => {
  const { form } = target;
  delete target.dataset.typing;
  if (target.matches("[data-go]")) {
    unsent.clear();
    enqueue(() => load(target.value));
  } else if (target.matches("[data-pair] input")) {
    // A pair of boxes is sent whole: not as the user moves from one to the other.
    held = form;
    setTimeout(() => document.activeElement === target && held && save(target));
  } else if (form?.dataset.save) save(target);
});

document.addEventListener("focusout", ({ target, relatedTarget }) => {
  const within = relatedTarget?.matches("input") && relatedTarget.form === held;
  if (held && target.form === held && !within) save(target);
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches("[type=text], textarea") && target.form?.dataset.save) return;
  if (target.form) unsent.add(target);
  if (target.form && "eager" in target.form.dataset) {
    target.dataset.typing = "";
    clearTimeout(timer);
    timer = setTimeout(() => save(target), 450);
  }
});

// In a table, Enter and the arrows move up and down, and Escape puts a cell back.
document.addEventListener("keydown", (event) => {
  const cell = event.target.closest?.(".sheet td");
  if (!cell || !event.target.matches("input")) return;
  if (event.key === "Escape") {
    event.target.value = event.target.defaultValue;
    unsent.delete(event.target);
    $("#complaint")?.remove();
  }
  const way = { Enter: "next", ArrowDown: "next", ArrowUp: "previous" }[event.key];
  if (!way) return;
  event.preventDefault();
  const next = cell.parentNode[`${way}ElementSibling`]?.cells[cell.cellIndex].querySelector("input");
  if (!next) event.target.blur();
  (next ?? event.target).focus();
  next?.select();
});

document.addEventListener("click", async (event) => {
  const copy = event.target.closest("[data-copy]");
  if (copy) {
    await navigator.clipboard.writeText($(copy.dataset.copy).textContent);
    copy.textContent = "Copied";
  }
  // A change that is still on its way is saved before the next screen is drawn.
  const link = event.target.closest("a[href^='/']:not([download], [target])");
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    queue.then(() => location.assign(link.href));
  }
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault(); // or the browser would leave the app, to show the file
    const chooser = $(".drop input");
    chooser?.closest(".drop").classList.toggle("over", name === "dragover");
    if (name === "drop" && chooser) {
      chooser.files = event.dataTransfer.files;
      save(chooser);
    }
  });
}

// A report is shown at its full height, so that there is only one scroll bar.
function fitFrame(frame) {
  const root = frame.contentDocument?.documentElement;
  if (!root) return;
  new frame.contentWindow.ResizeObserver(() => {
    frame.style.height = `${root.offsetHeight + 2}px`;
  }).observe(root);
}
document.addEventListener("load", ({ target }) => target.tagName === "IFRAME" && fitFrame(target), true);
document.querySelectorAll("iframe").forEach(fitFrame);

async function follow() {
  const busy = $("#busy");
  const state = busy && (await fetch(busy.dataset.progress).then((r) => r.json()).catch(() => null));
  if (busy && !state) complain(STOPPED);
  else if (busy && state.run !== busy.dataset.run) {
    await refresh();
    if ($("[data-then]")) location.assign($("[data-then]").href);
  } else if (busy) {
    if ($("#step").textContent !== state.step) $("#step").textContent = state.step;
    $("#seconds").textContent = `${state.seconds} s`;
    if (state.share === null || state.share >= 1) $("progress", busy).removeAttribute("value");
    else $("progress", busy).value = state.share;
  }
  setTimeout(follow, busy && !state ? 5000 : 300);
}
follow();

// Another tab, or the Back button, may have left this page behind the saved analysis.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
addEventListener("pageshow", (event) => event.persisted && refresh());

// Many stocks' goals come a few at a time, and give way to whatever the user is doing.
async function fillIn() {
  const part = !waiting && $("[data-unfinished]");
  const asked = queue;
  const response = part && (await fetch(part.dataset.unfinished).catch(() => null));
  const page = response?.ok && new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page && page.getElementById(part.id);
  if (fresh && asked === queue) patch(part, fresh);
  setTimeout(fillIn, fresh ? 20 : 300);
}
fillIn();

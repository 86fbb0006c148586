// Whatever a user or a model wrote enters the page only as a text node.

const PAUSE_MS = 200;
const LONGEST_WITH_ALTERNATIVES = 300;
const LARGEST_FEATURES = 6;
const CONTEXT = 150;
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity, End: Infinity };

const $ = (id) => document.getElementById(id);
let shown = []; // For each phrase of the translation: its element, and what the service says of it.
let chosen = null;
let pending = new AbortController();
let timer;

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

const row = (...cells) => element("tr", ...cells.map((cell) => element("td", cell)));
const number = (value) => (value ?? 0).toFixed(2).replace("-", "−");

// The service counts code points, and a string here counts UTF-16 units.
function slicer(text) {
  const points = Array.from(text);
  return (start, end) => points.slice(start, end).join("");
}

async function ask(q, signal) {
  const response = await fetch("translate", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({
      q,
      ...$("pair").selectedOptions[0].dataset,
      api_key: $("key")?.value,
      explain: true,
      alternatives: q.length <= LONGEST_WITH_ALTERNATIVES ? 3 : 0,
    }),
    signal,
  }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  return answer ?? { error: "the service did not answer. Check that it is running." };
}

async function translate() {
  pending.abort();
  const { signal } = (pending = new AbortController());
  const q = $("text").value;
  $("translation").setAttribute("aria-busy", "true");
  const answer = q.trim() ? await ask(q, signal) : {};
  if (!signal.aborted) show(answer);
}

function show({ translatedText = "", explanation, alternatives = [], detectedLanguage, error = "" }) {
  const slice = slicer(translatedText);
  const { source, target } = $("pair").selectedOptions[0].dataset;
  const content = document.createDocumentFragment();
  let done = 0;
  shown = [];
  chosen = null;
  for (const sentence of explanation?.sentences ?? []) {
    for (const phrase of sentence.phrases.filter((each) => each.target_span)) {
      const [start, end] = phrase.target_span.map((place) => sentence.offset + place);
      const span = element("span", slice(start, end));
      span.setAttribute("role", "button");
      span.tabIndex = shown.length ? -1 : 0;
      const entry = { span, phrase, sentence, weights: explanation.weights };
      span.addEventListener("focus", () => choose(entry));
      span.addEventListener("click", () => choose(entry));
      span.addEventListener("pointermove", (event) => event.pointerType === "touch" || choose(entry));
      content.append(slice(done, start), span);
      shown.push(entry);
      done = end;
    }
  }
  $("translation").replaceChildren(content, slice(done));
  $("translation").setAttribute("aria-busy", "false");
  $("translation").lang = $("alternatives").lang = $("rivals").lang = target;
  $("text").lang = $("source").lang = detectedLanguage?.language ?? source;
  $("translation-title").textContent = `Translation${detectedLanguage ? ` from ${detectedLanguage.language}` : ""}`;
  $("spoken").textContent = translatedText;
  $("error").textContent = error && `Error: ${error}`;
  $("alternatives").replaceChildren(...alternatives.map((each) => element("li", each)));
  $("others").hidden = !alternatives.length;
  $("hint").hidden = !shown.length;
  $("phrase").hidden = true;
}

function choose(entry) {
  if (entry === chosen) return;
  chosen = entry;
  for (const { span } of shown) {
    span.tabIndex = span === entry.span ? 0 : -1;
    span.setAttribute("aria-current", span === entry.span);
  }
  const { phrase, sentence, weights } = entry;
  const slice = slicer(sentence.source);
  const [start, end] = phrase.source_span ?? [0, 0];
  $("source").replaceChildren(
    start > CONTEXT ? `…${slice(start - CONTEXT, start)}` : slice(0, start),
    element("mark", slice(start, end)),
    slice(end, end + CONTEXT) + (slice(end + CONTEXT) && "…"),
  );
  $("origin").textContent = `from ${phrase.origin}`;
  $("score").textContent = number(phrase.score);
  $("rivals").replaceChildren(
    row(element("mark", phrase.target), "chosen"),
    ...phrase.runners_up.map((each) => row(each.target || "(nothing)", number(each.behind))),
  );
  $("features").replaceChildren(...featureRows(phrase.features, weights));
  $("phrase").hidden = false;
}

function featureRows(features, weights) {
  const parts = Object.entries(features)
    .map(([name, value]) => [name, value * weights[name]])
    .filter(([, part]) => part)
    .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  if (parts.length > LARGEST_FEATURES + 1) {
    const rest = parts.splice(LARGEST_FEATURES);
    parts.push([`${rest.length} others`, rest.reduce((sum, [, part]) => sum + part, 0)]);
  }
  return parts.map(([name, part]) => row(name, number(part)));
}

function afterPause() {
  clearTimeout(timer);
  timer = setTimeout(translate, PAUSE_MS);
}

$("text").addEventListener("input", afterPause);
$("key")?.addEventListener("input", afterPause);
$("pair").addEventListener("change", translate);
$("translation").addEventListener("keydown", (event) => {
  if (!shown.length || event.altKey || event.ctrlKey || event.metaKey) return;
  const here = shown.findIndex(({ span }) => span === event.target);
  if (event.key in STEPS) {
    const mirrored = /Left|Right/.test(event.key) && getComputedStyle(event.target).direction === "rtl";
    const next = here + STEPS[event.key] * (mirrored ? -1 : 1);
    shown[Math.max(0, Math.min(next, shown.length - 1))].span.focus();
  } else if (here >= 0 && (event.key === "Enter" || event.key === " ")) {
    choose(shown[here]);
  } else {
    return;
  }
  event.preventDefault();
});
translate(); // The browser may have restored the text.

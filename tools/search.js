// The search box. Its index is a script, loaded on first use, since a page that was opened from
// disk may not fetch a file.
const box = document.querySelector("#search");
const found = document.querySelector("#found");
const root = new URL(".", document.currentScript.src);
const MOST_HITS = 30;
let sections;

// Every word must occur. An exact title counts most, then a word in a title, then the text.
function score(section, words, query) {
  let total = (section.heading || section.page).toLowerCase() === query ? 10 : 0;
  for (const { anywhere, whole } of words) {
    const count = (text, pattern) => text.match(pattern)?.length ?? 0;
    const inTitle = (text) => Math.sign(count(text, anywhere)) + Math.sign(count(text, whole));
    const points =
      3 * inTitle(section.heading || section.page) +
      inTitle(section.page) +
      Math.log1p(count(section.text, anywhere));
    if (!points) return 0;
    total += points;
  }
  return total;
}

function hit(section, word) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const start = section.text.lastIndexOf(" ", section.text.search(word.anywhere) - 30) + 1;
  const excerpt = section.text.slice(start, start + 110).replace(/ \S*$/, "");
  const link = element("a", [section.page, section.heading].filter(Boolean).join(" › "));
  link.href = new URL(section.address, root);
  link.append(element("small", (start ? "…" : "") + excerpt + "…"));
  return link;
}

function show() {
  const query = box.value.trim().toLowerCase();
  const words = (query.match(/[\p{L}\p{N}_]+/gu) ?? []).map((word) => ({
    anywhere: new RegExp(word, "gi"),
    whole: new RegExp(`\\b${word}\\b`, "i"),
  }));
  found.hidden = !words.length;
  if (!sections || !words.length) return;
  const ranked = sections
    .map((section) => ({ section, points: score(section, words, query) }))
    .filter(({ points }) => points)
    .sort((a, b) => b.points - a.points)
    .slice(0, MOST_HITS);
  found.replaceChildren(...ranked.map(({ section }) => hit(section, words[0])));
  if (!ranked.length) found.append("Nothing found.");
}

function receiveIndex(index) {
  sections = index;
  show();
}

function loadIndex() {
  document.head.append(
    Object.assign(document.createElement("script"), { src: new URL("search-index.js", root) }),
  );
}

box.hidden = false;
box.addEventListener("focus", loadIndex, { once: true });
box.addEventListener("input", show);
box.addEventListener("keydown", ({ key }) => {
  if (key === "Enter" && !found.hidden) found.querySelector("a")?.click();
});

const nav = document.querySelector("nav");
const here = nav.querySelector("[aria-current]");
if (here.offsetTop > 0.8 * nav.clientHeight) nav.scrollTop = here.offsetTop - nav.clientHeight / 2;

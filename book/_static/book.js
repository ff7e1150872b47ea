// Unfold the part that a link points into. Not every browser does so by itself.
function unfoldTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const group = target?.closest("details") ?? target?.closest("section")?.querySelector(":scope > details.audit");
  if (group) {
    group.open = true;
    target.scrollIntoView();
  }
}
addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);

// A formula or table that the screen cuts short can look whole, so say that there is more.
function markWhenCut(block) {
  const hint = Object.assign(document.createElement("p"), { className: "swipe", hidden: true });
  block.after(hint);
  new ResizeObserver(() => {
    const parts = [block, ...block.querySelectorAll(":scope > mjx-container")];
    hint.hidden = !parts.some((part) => part.scrollWidth > part.clientWidth + 4);
  }).observe(block);
}

function scale(image) {
  image.style.setProperty("--pixels", image.naturalWidth);
  const figure = image.closest("figure");
  new ResizeObserver(() => figure.classList.toggle("cut", figure.scrollWidth > figure.clientWidth + 4)).observe(figure);
}
addEventListener("load", () => document.querySelectorAll("article figure img").forEach(scale));

// Keep a comma or a full stop on the line of the formula before it.
function holdPunctuation(formula) {
  const next = formula.nextSibling;
  if (next?.nodeType === Node.TEXT_NODE && /^[.,;:?)]/.test(next.data)) {
    next.splitText(1);
    const pair = Object.assign(document.createElement("span"), { className: "unbroken" });
    formula.before(pair);
    pair.append(formula, next);
  }
}

addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("article :is(.scrolls, div.math, .pst-scrollable-table-container)").forEach(markWhenCut);
  document.querySelectorAll("article span.math").forEach(holdPunctuation);
});

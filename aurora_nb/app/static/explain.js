// Shows the explanation of whatever is pointed at, focused or tapped: the text in its data-explain.

const box = document.getElementById("explanation");
const MARGIN = 8;

function explain({ target }) {
  const subject = target.closest?.("[data-explain]");
  box.hidden = !subject;
  if (!subject) return;
  box.textContent = subject.dataset.explain;
  const near = subject.getBoundingClientRect();
  const { width, height } = box.getBoundingClientRect();
  const below = near.bottom + MARGIN + height < innerHeight;
  box.style.left = `${Math.max(MARGIN, Math.min(near.left, innerWidth - width - MARGIN))}px`;
  box.style.top = `${below ? near.bottom + MARGIN : near.top - MARGIN - height}px`;
}

export function watchExplanations() {
  for (const type of ["pointerover", "focusin", "click"]) document.addEventListener(type, explain);
  document.addEventListener("scroll", () => (box.hidden = true), true);
  document.addEventListener("keydown", ({ key }) => (box.hidden ||= key === "Escape"));
}

/* One tooltip for every explained term, on hover, touch and keyboard focus. */
(() => {
  const MARGIN = 8;
  const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true, ariaHidden: "true" });

  function show(event) {
    const term = event.target.closest?.("[data-explanation]");
    tip.hidden = !term;
    if (!term) return;
    tip.textContent = term.dataset.explanation;
    document.body.append(tip);
    const { left, top, bottom } = term.getBoundingClientRect();
    const above = top - tip.offsetHeight - MARGIN;
    tip.style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - tip.offsetWidth - 3 * MARGIN))}px`;
    tip.style.top = `${above > MARGIN ? above : bottom + MARGIN}px`;
  }

  for (const type of ["pointerover", "focusin"]) document.addEventListener(type, show);
  document.addEventListener("scroll", () => (tip.hidden = true), true);
  document.addEventListener("keydown", (event) => (tip.hidden ||= event.key === "Escape"));
})();

/* The guided tour. Its steps, from cbmdash/ui/tour.py, are on the page already: this shows one at a time. */
(() => {
  const steps = () => [...document.querySelectorAll(".tour-step")];

  function show(index) {
    const step = steps()[index];
    steps().forEach((each) => (each.hidden = each !== step));
    document.documentElement.classList.toggle("touring", Boolean(step));
    if (!step) return document.getElementById("tour-start").focus();
    cbmdash.change(JSON.parse(step.dataset.view));
    scrollTo(0, 0);
    step.querySelector(".action").focus();
  }

  document.addEventListener("click", ({ target }) => {
    const wanted = target.closest("[data-tour]")?.dataset.tour;
    if (wanted) show(Number(wanted));
  });
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && target.closest(".tour-step")) show(-1);
  });
})();

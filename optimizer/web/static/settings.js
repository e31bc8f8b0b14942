// Leaving for another step saves the settings first, and a new entry takes the focus.
"use strict";

(() => {
  const form = document.getElementById("settings");
  const isChanged = (control) =>
    control.matches("select")
      ? control.selectedIndex !== Math.max(0, [...control.options].findIndex((each) => each.defaultSelected))
      : control.matches("input, textarea") && control.value !== control.defaultValue;

  for (const link of document.querySelectorAll(".steps a, #settings a")) {
    link.addEventListener("click", (event) => {
      if (![...form.elements].some(isChanged)) return;
      event.preventDefault();
      const button = Object.assign(document.createElement("button"), {
        name: "action",
        value: link.pathname.split("/").pop(),
        hidden: true,
      });
      form.append(button);
      form.requestSubmit(button);
    });
  }

  const part = document.getElementById(form.dataset.focus);
  if (part) {
    part.scrollIntoView();
    (part.querySelector(":scope.inner input") ?? part.querySelector("summary, input, button"))?.focus({ preventScroll: true });
  }
})();

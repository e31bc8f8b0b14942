// What every form shares: what was typed survives a reload, and a mistake takes the focus.
"use strict";

(() => {
  const isTicked = (control) => control.type === "checkbox" || control.type === "radio";
  const keyOf = (control) => (isTicked(control) ? `${control.name}=${control.value}` : control.name);
  const stateOf = (control) => (isTicked(control) ? "checked" : "value");
  const isKept = (control) =>
    control.name && control.matches("select, textarea, input:not([type=file], [type=hidden], [type=submit])");

  function reveal(element) {
    for (let part = element.closest("details"); part; part = part.parentElement.closest("details")) {
      part.open = true;
    }
  }

  function restoredNotice() {
    const notice = Object.assign(document.createElement("aside"), { className: "warning restored", role: "status" });
    const text = "What you typed here is back. It is not in use until you press one of this form's buttons.";
    notice.append(Object.assign(document.createElement("p"), { textContent: text }));
    return notice;
  }

  // A draft holds the fields that were changed and not yet sent. From then on the server has them.
  function keepDraft(form, place) {
    const draft = JSON.parse(sessionStorage.getItem(place) ?? "{}");
    const changed = [...form.elements].filter(
      (each) => isKept(each) && Object.hasOwn(draft, keyOf(each)) && each[stateOf(each)] !== draft[keyOf(each)],
    );
    for (const control of changed) {
      control[stateOf(control)] = draft[keyOf(control)];
      reveal(control);
    }
    if (changed.length) form.prepend(restoredNotice());
    form.addEventListener("input", ({ target }) => {
      if (!isKept(target)) return;
      for (const control of form.elements) {
        if (control.name === target.name) draft[keyOf(control)] = control[stateOf(control)];
      }
      try {
        sessionStorage.setItem(place, JSON.stringify(draft));
      } catch {
        sessionStorage.removeItem(place); // too much was pasted to keep, and an old draft would mislead
      }
    });
    form.addEventListener("submit", () => sessionStorage.removeItem(place));
  }

  // A form that is sent by GET needs no draft, as its address holds its values.
  document.querySelectorAll("form[method=post i]").forEach((form, number) => {
    keepDraft(form, `draft ${location.pathname} ${form.getAttribute("id") ?? number}`);
  });

  const fault = document.querySelector("[aria-invalid=true], .form-error");
  if (fault) {
    reveal(fault);
    fault.focus({ preventScroll: true });
    fault.scrollIntoView({ block: "center" });
  }
})();

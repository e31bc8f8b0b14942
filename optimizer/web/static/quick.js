// Keeps a quick question's answer and address in step with its fields.
// One request runs at a time, so typing cannot queue up work, and a reply is shown only if the
// fields still hold the values that it answers.
"use strict";

(() => {
  const PAUSE = 250; // milliseconds without typing, before the question is asked
  const form = document.getElementById("question");
  const answer = document.getElementById("answer");
  const headline = document.getElementById("headline");
  const query = () => new URLSearchParams(new FormData(form)).toString();
  let timer;
  let isAsking = false;

  function showErrors(errors) {
    for (const control of form.querySelectorAll(".field :is(input, select)")) {
      const error = errors[control.name] ?? "";
      document.getElementById(`${control.id}-error`).textContent = error;
      control.setAttribute("aria-invalid", Boolean(error));
    }
  }

  function show(reply) {
    const wasOpen = answer.querySelector("details")?.open;
    answer.innerHTML = reply.html;
    answer.querySelector("details")?.toggleAttribute("open", Boolean(wasOpen));
    headline.textContent = reply.headline || "There is no answer to this yet: see the message.";
    showErrors(reply.errors);
    document.querySelectorAll("#questions a").forEach((link, at) => (link.href = reply.links[at]));
  }

  function showFailure() {
    const note = document.createElement("aside");
    note.className = "failure";
    note.textContent = "queueplan did not answer. Check that it is still running, and try again.";
    answer.replaceChildren(note);
    headline.textContent = note.textContent;
    showErrors({});
  }

  async function ask() {
    const asked = query();
    history.replaceState(null, "", `?${asked}`);
    if (isAsking) return;
    isAsking = true;
    const reply = await fetch(`${form.dataset.answer}?${asked}`)
      .then((response) => (response.ok ? response.json() : null))
      .catch(() => null);
    isAsking = false;
    if (asked !== query()) return askSoon();
    clearTimeout(timer);
    if (reply) show(reply);
    else showFailure();
    answer.removeAttribute("aria-busy");
  }

  function askSoon() {
    answer.setAttribute("aria-busy", "true");
    headline.textContent = "Working it out…";
    clearTimeout(timer);
    timer = setTimeout(ask, PAUSE);
  }

  form.addEventListener("input", askSoon);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    askSoon();
    answer.scrollIntoView({ block: "start" });
  });
})();

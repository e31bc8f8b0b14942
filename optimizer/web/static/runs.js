// Follows a running job, and makes a finished one's report as tall as its content.
"use strict";

(() => {
  const MILLISECONDS = 700;

  async function follow(running) {
    const status = running.querySelector("[role=status]");
    let text;
    try {
      const reply = await fetch(running.dataset.address);
      const job = reply.ok ? await reply.json() : { ended: true };
      if (job.ended) return location.reload();
      if (job.done) running.querySelector("progress").value = job.done;
      text = job.text;
    } catch {
      text = "queueplan is not answering. Check that it is still running.";
    }
    if (status.textContent !== text) status.textContent = text; // or it would be read out again
    setTimeout(follow, MILLISECONDS, running);
  }

  // The app's page already has margins, and one scroll bar is enough.
  function fit(frame) {
    const { body, documentElement, URL } = frame.contentDocument;
    if (!body || URL === "about:blank") return;
    body.style.paddingInline = "0";
    body.style.paddingTop = "20px";
    new ResizeObserver(() => {
      frame.style.height = `${documentElement.offsetHeight + 2}px`;
    }).observe(documentElement);
  }

  const running = document.getElementById("running");
  if (running) setTimeout(follow, MILLISECONDS / 2, running);

  const frame = document.querySelector("iframe.report");
  if (frame) {
    frame.addEventListener("load", () => fit(frame));
    fit(frame);
  }
})();

// The demand step: it waits for a history to be read, and makes the grid quicker to fill.
"use strict";

(() => {
  const reading = document.getElementById("reading");

  async function reloadWhenRead() {
    const answer = await fetch(reading.dataset.status).catch(() => null);
    if (answer?.ok && (await answer.json()).reading) setTimeout(reloadWhenRead, 700);
    else if (answer) location.reload();
    else reading.querySelector("[role=status]").textContent = "queueplan has stopped.";
  }
  if (reading) reloadWhenRead();

  const table = document.querySelector(".week tbody");
  const rows = [...table.rows].map((row) => [...row.querySelectorAll("input")]);

  // The arrows move up and down a day, as in a spreadsheet.
  table.addEventListener("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    const hour = rows.findIndex((row) => row.includes(event.target));
    rows[hour + step]?.[rows[hour].indexOf(event.target)].focus();
    event.preventDefault();
  });

  const copy = document.getElementById("copy-monday");
  copy.hidden = false;
  copy.addEventListener("click", () => {
    for (const day of [1, 2, 3, 4].filter((day) => rows.every((row) => !row[day].value))) {
      for (const row of rows) {
        row[day].value = row[0].value;
        row[day].dispatchEvent(new Event("input", { bubbles: true }));
      }
    }
  });
})();

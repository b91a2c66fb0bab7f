// The page is whole without this. It adds sorting and a filter, and shows at once what is pointed at.

const byWords = new Intl.Collator("en", { numeric: true }).compare;

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const order = (a, b) =>
    !a.textContent - !b.textContent || // Empty cells come last either way.
    sign * (a.dataset.key ? a.dataset.key - b.dataset.key : byWords(a.textContent, b.textContent));
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => order(a.cells[column], b.cells[column])));
}

for (const heading of document.querySelectorAll(".sortable th")) {
  const button = document.createElement("button");
  button.append(heading.firstChild);
  heading.prepend(button);
  heading.addEventListener("click", () => sortBy(heading));
}

if (document.querySelector("#clones")) {
  const words = "Filter by donor, gene or note";
  const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: words, ariaLabel: words });
  document.querySelector("#clones h2").after(filter);
  filter.addEventListener("input", () => {
    const wanted = filter.value.toLowerCase().split(/\s+/);
    for (const row of document.querySelectorAll("#clones tbody tr")) {
      const text = [...row.querySelectorAll("td:not(.number)")].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => text.includes(word));
    }
  });
}

const pointed = Object.assign(document.createElement("div"), { id: "pointed", hidden: true });
document.body.append(pointed);

document.addEventListener("pointerover", (event) => {
  const spot = event.target.closest(".spots path");
  pointed.hidden = !spot;
  if (!spot) return;
  // The browser would show the title too, a second later.
  spot.dataset.words ??= spot.textContent;
  spot.replaceChildren();
  pointed.textContent = spot.dataset.words;
  pointed.style.left = `${Math.min(event.clientX + 14, innerWidth - pointed.offsetWidth - 20)}px`;
  pointed.style.top = `${Math.min(event.clientY + 14, innerHeight - pointed.offsetHeight - 4)}px`;
});

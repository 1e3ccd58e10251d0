// A table that is wider than the page first wraps its cells, and then shrinks. On a phone it scrolls instead.
const SMALLEST_ZOOM = 0.7;

function fitTables() {
  const isPhone = matchMedia("(max-width: 48em)").matches;
  for (const table of document.querySelectorAll("article table")) {
    table.classList.remove("tight");
    table.style.zoom = "";
    const room = table.parentElement.clientWidth - 8;
    const width = () => table.getBoundingClientRect().width;
    if (isPhone || table.parentElement.scrollWidth <= table.parentElement.clientWidth) continue;
    table.classList.add("tight");
    if (width() > room) table.style.zoom = Math.max(room / width(), SMALLEST_ZOOM);
  }
}

addEventListener("DOMContentLoaded", fitTables);
addEventListener("resize", fitTables);
addEventListener("toggle", fitTables, true); // a folded cell may hold a table

// Sorts a table by the column whose heading is pressed. Without scripts the table stays in the batch's order.
"use strict";

/**
 * @param {HTMLTableCellElement | undefined} cell
 * @returns {number | string}
 */
function sortKey(cell) {
  const text = cell?.dataset.value ?? cell?.textContent ?? "";
  return text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text);
}

/**
 * Empty cells, as those of failed builds are, go last either way.
 * @param {HTMLTableElement} table
 * @param {HTMLTableCellElement} heading
 */
function sortBy(table, heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  const collator = new Intl.Collator(undefined, { numeric: true });
  const rows = [...table.tBodies[0].rows].map((row) => ({ row, key: sortKey(row.cells[heading.cellIndex]) }));
  rows.sort(({ key: a }, { key: b }) => {
    if (a === "" || b === "") return Number(a === "") - Number(b === "");
    return sign * (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(`${a}`, `${b}`));
  });
  table.tBodies[0].replaceChildren();
  for (const { row } of rows) table.tBodies[0].append(row);
  for (const other of table.rows[0].cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
}

for (const table of document.querySelectorAll("table")) {
  for (const heading of table.classList.contains("sortable") ? table.rows[0].cells : []) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sortBy(table, heading));
    heading.append(button);
  }
}

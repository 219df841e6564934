// Searches, filters and orders the lists. Without it, the page shows every meter by need.
const FIRST_ROWS = 50;
const byId = (id) => document.getElementById(id);
const figure = (text) => (text ? Number(text) : -Infinity);
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const JOINS = /[\s_\p{Pd}]+/gu;
const lists = ["meter", "building", "contract"].flatMap((noun) => {
  const body = byId(`${noun}s`)?.tBodies[0];
  if (!body) return [];
  const rows = [...body.rows].map((row, rank) => {
    const states = [...row.querySelectorAll(".flag, .chip, .state")].map((e) => e.textContent);
    return {
      row,
      rank,
      name: row.querySelector("a").textContent,
      // Any part of a name is found, but only the start of a word: "not" is not in "cannot".
      names: plain(row.cells[0].textContent).replace(JOINS, ""),
      states: plain(["", ...states, row.dataset.words ?? ""].join(" ")),
      share: figure(row.dataset.share),
      worth: figure(row.dataset.worth),
    };
  });
  return [{ noun, body, rows }];
});
const names = new Intl.Collator(undefined, { numeric: true });
const orders = {
  rank: (a, b) => a.rank - b.rank,
  share: (a, b) => b.share - a.share || a.rank - b.rank,
  worth: (a, b) => b.worth - a.worth || a.rank - b.rank,
  name: (a, b) => names.compare(a.name, b.name),
};
const [search, site, urgency] = ["search", "site", "urgency"].map(byId);
const count = (list) => list.length.toLocaleString("en");
let limit = FIRST_ROWS;

function show(most) {
  const sought = plain(search.value).split(JOINS).filter(Boolean);
  const filters = [
    sought.length && `the words “${search.value.trim()}”`,
    site.value && `the site ${site.value}`,
    urgency.value && `“${urgency.selectedOptions[0].text}”`,
  ].filter(Boolean);
  const counts = [];
  for (const { noun, body, rows } of lists) {
    let found = rows.filter(
      ({ row, names, states }) =>
        sought.every((word) => names.includes(word) || states.includes(` ${word}`)) &&
        (!site.value || row.dataset.site === site.value) &&
        (!urgency.value || row.dataset.urgency === urgency.value),
    );
    if (found.length || noun === "meter") {
      counts.push(`${count(found)} of ${count(rows)} ${noun}${rows.length > 1 ? "s" : ""}`);
    }
    body.closest("section").hidden = !found.length;
    if (noun === "meter") {
      const shown = found.sort(orders[byId("order").value]).slice(0, most);
      byId("more").hidden = shown.length === found.length;
      byId("count").textContent = byId("more").hidden ? "" : `The first ${most} of ${count(found)}.`;
      found = shown;
    }
    body.replaceChildren(...found.map(({ row }) => row));
  }
  // The totals are of the whole portfolio, so they give way to what was found.
  for (const part of document.querySelectorAll(".overview")) part.hidden = filters.length > 0;
  byId("clear").hidden = !filters.length;
  byId("filtered").firstChild.textContent = filters.length
    ? `Filtered by ${filters.join(" and ")}: ${counts.join(", ")}.`
    : "";
}

for (const controls of [byId("filters"), byId("order")]) {
  controls.hidden = false;
  controls.addEventListener("input", () => show(limit));
}
byId("clear").addEventListener("click", () => {
  search.value = site.value = urgency.value = "";
  show(limit);
  search.focus();
});
byId("more").addEventListener("click", () => {
  show((limit = Infinity));
  // The button has gone, and would take the keyboard's place with it.
  lists[0].body.rows[FIRST_ROWS].querySelector("a").focus();
});
addEventListener("pageshow", () => show(limit));
addEventListener("beforeprint", () => show(Infinity));
addEventListener("afterprint", () => show(limit));
show(limit);

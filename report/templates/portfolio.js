// Filters and orders the table of meters. Without it, the page shows them all by need.
const FIRST_ROWS = 50;
const byId = (id) => document.getElementById(id);
const body = byId("meters").tBodies[0];
const figure = (text) => (text === "" ? -Infinity : Number(text));
const meters = [...body.rows].map((row, rank) => ({
  row,
  rank,
  name: row.querySelector("a").textContent,
  words: row.cells[0].textContent.toLowerCase(),
  share: figure(row.dataset.share),
  worth: figure(row.dataset.worth),
}));
const names = new Intl.Collator(undefined, { numeric: true });
const orders = {
  rank: (a, b) => a.rank - b.rank,
  share: (a, b) => b.share - a.share || a.rank - b.rank,
  worth: (a, b) => b.worth - a.worth || a.rank - b.rank,
  name: (a, b) => names.compare(a.name, b.name),
};
let limit = FIRST_ROWS;

function show(most) {
  const [site, urgency] = [byId("site").value, byId("urgency").value];
  const sought = byId("search").value.trim().toLowerCase();
  const found = meters.filter(
    ({ row, words }) =>
      words.includes(sought) &&
      (!site || row.dataset.site === site) &&
      (!urgency || row.dataset.urgency === urgency),
  );
  const shown = found.sort(orders[byId("order").value]).slice(0, most);
  body.replaceChildren(...shown.map(({ row }) => row));
  byId("more").hidden = shown.length === found.length;
  const count = (list) => list.length.toLocaleString("en");
  if (!found.length) byId("count").textContent = "No meter matches.";
  else if (shown.length === meters.length) byId("count").textContent = "";
  else byId("count").textContent = `Showing ${count(shown)} of ${count(meters)} meters.`;
}

byId("filters").hidden = false;
byId("filters").addEventListener("input", () => show(limit));
byId("more").addEventListener("click", () => show((limit = Infinity)));
addEventListener("pageshow", () => show(limit));
addEventListener("beforeprint", () => show(Infinity));
addEventListener("afterprint", () => show(limit));
show(limit);

// Reads out a chart's hints under it, on a touch or an arrow key. Without it they need a hover.
for (const frame of document.querySelectorAll("figure .frame")) {
  const across = (mark) => parseFloat(mark.getAttribute("d").slice(1));
  const marks = [
    ...[...frame.querySelectorAll(".hint path")].sort((a, b) => across(a) - across(b)),
    ...frame.querySelectorAll("rect.event"),
  ];
  if (!marks.length) continue;
  const readout = document.createElement("p");
  readout.className = "readout screen";
  frame.parentNode.append(readout);
  let at = -1;
  const describe = (values) => {
    for (const name in values) frame.setAttribute(`aria-${name}`, values[name]);
  };
  const say = (text) => {
    readout.textContent = text;
    describe({ valuenow: at + 1, valuetext: text });
  };
  const select = (place) => {
    marks[at]?.classList.remove("on");
    at = Math.min(Math.max(place, 0), marks.length - 1);
    marks[at].classList.add("on");
    say(marks[at].textContent);
  };
  const point = ({ clientX: x, clientY: y }) => {
    const distances = marks.map((mark) => {
      const { left, right, top, bottom } = mark.getBoundingClientRect();
      return Math.hypot(Math.max(left - x, x - right, 0), Math.max(top - y, y - bottom, 0));
    });
    select(distances.lastIndexOf(Math.min(...distances)));
  };
  // As a slider, it is given the arrow keys by a screen reader, which speaks each value.
  frame.tabIndex = 0;
  frame.setAttribute("role", "slider");
  describe({ label: frame.querySelector("svg").getAttribute("aria-label") });
  describe({ valuemin: 0, valuemax: marks.length });
  say("For values: touch, or use arrow keys.");
  frame.addEventListener("pointerdown", point);
  frame.addEventListener("pointermove", (event) => event.buttons && point(event));
  frame.addEventListener("keydown", (event) => {
    const leap = Math.ceil(marks.length / 10);
    const place = {
      ArrowRight: at + 1,
      ArrowUp: at + 1,
      ArrowLeft: at - 1,
      ArrowDown: at - 1,
      PageUp: at + leap,
      PageDown: at - leap,
      Home: 0,
      End: marks.length,
    }[event.key];
    if (place === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    select(place);
  });
}

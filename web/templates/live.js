// Every form works without this. It says that a file is too large before it is sent, and keeps a
// run's progress up to date without moving the focus.
for (const input of document.querySelectorAll("[data-largest]")) {
  input.addEventListener("change", () => {
    const isTooLarge = input.files[0]?.size > Number(input.dataset.largest);
    input.setCustomValidity(isTooLarge ? "This file is too large. Split it by year." : "");
  });
}

async function follow() {
  let isGoing = true;
  try {
    const text = await (await fetch("/runs")).text();
    const page = new DOMParser().parseFromString(text, "text/html");
    isGoing = page.querySelector("[data-going]") !== null;
    for (const part of page.querySelectorAll(isGoing ? "#progress" : "[data-live]")) {
      const shown = document.getElementById(part.id);
      if (shown.innerHTML !== part.innerHTML) shown.replaceChildren(...part.childNodes);
    }
    if (!isGoing) document.querySelector(".notice[role=status]")?.remove();
  } catch {
    // The server may be restarting.
  }
  if (isGoing) setTimeout(follow, 1000);
}
if (document.querySelector("[data-going]")) setTimeout(follow, 1000);

// A double click must not send a form twice. The pause ends, because a download leaves the page in place.
const PAUSE_MS = 2000;
const sentAt = new WeakMap();

document.addEventListener("submit", (event) => {
  if (event.target.getAttribute("method") !== "post") return;
  if (event.timeStamp - (sentAt.get(event.target) ?? -Infinity) < PAUSE_MS) event.preventDefault();
  else sentAt.set(event.target, event.timeStamp);
});

// Follows the program's stream of views, through one run after another.
//
// A browser opens only six connections to one host, and a stream keeps its own. So one tab at a time holds the
// stream, and passes its events on to the others.

/** How long to wait before looking for a new run. */
const RETRY_MS = 1000;

/** @param {(event: StreamEvent) => void} take */
export async function follow(take) {
  const tabs = new BroadcastChannel("view");
  /** While this tab holds the stream: what a new tab must be told. @type {Map<string, StreamEvent>} */
  const latest = new Map();
  tabs.onmessage = ({ data }) => (data === "hello" ? latest.forEach((event) => tabs.postMessage(event)) : take(data));
  tabs.postMessage("hello");

  /** @param {StreamEvent} event */
  const pass = (event) => {
    if (event.name === "room" || (event.name === "view" && event.view.receivers[0]?.track_m)) {
      latest.set(event.name, event);
    }
    tabs.postMessage(event);
    take(event);
  };
  for (;;) {
    await navigator.locks.request("view", () => listen(pass));
    latest.clear();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * Passes on the events of one connection, until it closes.
 * @param {(event: StreamEvent) => void} pass
 * @returns {Promise<void>}
 */
function listen(pass) {
  const source = new EventSource("view");
  source.addEventListener("room", ({ data }) => pass({ name: "room", room: JSON.parse(data) }));
  source.addEventListener("message", ({ data }) => pass({ name: "view", view: JSON.parse(data) }));
  return new Promise((resolve) => {
    const close = () => {
      source.close();
      pass({ name: "closed" });
      resolve();
    };
    source.addEventListener("end", close);
    source.addEventListener("error", close);
  });
}

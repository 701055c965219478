// The diagnosis, and the result of a run that has ended. The program words them; the page only lays them out.

import { find, html, show } from "./dom.js";

/** @param {View} view */
export function drawFindings({ findings, result }) {
  const items = findings.map(({ severity, problem, remedy, circumstances }) =>
    html("li", severity, ...prose(problem), " ", ...prose(remedy), " ", html("small", "", circumstances ?? "")),
  );
  if (result?.error) items.unshift(html("li", "error", ...prose(result.error)));
  replace("warnings", items.length > 0 ? items : [html("li", "clear", "No warnings.")]);

  show("result-card", Boolean(result?.lines.length));
  const lines = result?.lines ?? [];
  replace(
    "result",
    lines.flatMap(([label, text]) => [html("dt", "", label), html("dd", "", ...prose(text))]),
  );
}

/** @param {Span[]} spans */
function prose(spans) {
  return spans.map(({ text, is_code }) => (is_code ? html("code", "", text) : text));
}

/**
 * Leaves a list alone if it is the same, since a screen reader speaks every change.
 * @param {string} id
 * @param {HTMLElement[]} items
 */
function replace(id, items) {
  const list = find(id, HTMLElement);
  const isSame =
    list.children.length === items.length && items.every((item, at) => item.isEqualNode(list.children[at]));
  if (!isSame) list.replaceChildren(...items);
}

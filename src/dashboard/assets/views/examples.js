// Two flights that need no upload.

import { call, canWrite, submit } from "../api.js";
import { h } from "../dom.js";
import { jobLink } from "../parts/job-actions.js";
import { action } from "../parts/states.js";

/** @type {PlanRequest} */
const WHOLE_FLIGHT = {
  aircraft: "A320",
  origin: { ident: "EHAM" },
  destination: { ident: "LGAV" },
  profile: { kind: "full_flight", payload_kg: 15000 },
  costs: { fuel_price_per_kg: 0.8, cost_index_kg_per_min: 20, charges: { kind: "zones" } },
  alternates: [{ airport: { ident: "LGTS" } }],
};

/** @param {unknown} request */
export async function run(request) {
  location.assign(jobLink(await submit(request)));
}

export function exampleButtons() {
  const disabled = !canWrite();
  return h(
    "div",
    { class: "actions" },
    action(
      "Run the paper’s Madrid–Berlin case",
      async () => run(await call("assets/madrid-berlin.json")),
      { disabled },
    ),
    action("Run a whole flight, Amsterdam–Athens", () => run(WHOLE_FLIGHT), { disabled }),
  );
}

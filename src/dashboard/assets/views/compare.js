// Two plans side by side.

import { call, follow, jobPath } from "../api.js";
import { h } from "../dom.js";
import { cityPair, duration, kg, minutes, moment, number, percent, signed } from "../format.js";
import { Globe } from "../map/globe.js";
import { avoidedLayer, planWindLayer, routeLayer } from "../map/plan-layers.js";
import { toVector } from "../map/sphere.js";
import { Cursor } from "../parts/chart.js";
import { jobLink } from "../parts/job-actions.js";
import { heading, panel, table } from "../parts/layout.js";
import { cursorLayer, profileChart, timeCharts } from "./flight-charts.js";
import { highestLevel } from "./plan.js";
import { warnings } from "./plan-tables.js";

/** @typedef {{job: Job, plan: Plan, name: string, style: string}} Side */
/** @typedef {[label: string, value: (plan: Plan) => number | undefined, write: (size: number) => string, writeDifference?: (size: number) => string]} Measure */

/** @type {Measure[]} */
const MEASURES = [
  ["Fuel", (plan) => plan.totals.fuel_kg, kg],
  ["Time", (plan) => plan.totals.time_s, duration, minutes],
  ["Distance", (plan) => plan.totals.distance_nm, (nm) => `${number(nm)} NM`],
  ["Block fuel", (plan) => plan.fuel?.block_kg, kg],
  ["Payload", (plan) => plan.masses?.payload_kg, kg],
];
/** @type {Measure[]} */
const MONEY = [
  ["Cost", (plan) => plan.totals.cost, number],
  ["Charges", (plan) => plan.totals.charges, number],
];

/**
 * Waits for a job that has not yet ended.
 * @param {string} id
 * @param {AbortSignal} signal
 */
async function planOf(id, signal) {
  /** @type {Job} */
  const job = await call(jobPath(id), { signal });
  if (!job.ended_at) {
    await new Promise((ended, lost) =>
      follow(
        id,
        signal,
        ({ data }) => "ended_at" in data && ended(data),
        (error) => error && lost(error),
      ),
    );
  }
  return { job, plan: /** @type {Plan} */ (await call(`${jobPath(id)}/plan`, { signal })) };
}

/** @param {Plan} plan */
function prices({ inputs: { request }, totals }) {
  const { fuel_price_per_kg = 1, cost_index_kg_per_min = 0, charges } = request.costs ?? {};
  const charged = charges && charges.kind !== "none" ? "with" : "no";
  return `${fuel_price_per_kg} ${totals.currency}/kg, cost index ${cost_index_kg_per_min}, ${charged} charges`;
}

/** @param {Side[]} sides */
function differences([a, b]) {
  const isOneCurrency = a.plan.totals.currency === b.plan.totals.currency;
  /** @param {Measure} measure */
  const row = (measure) => {
    const [label, value, write, writeDifference = write] = measure;
    const [first, second, isMoney] = [value(a.plan), value(b.plan), MONEY.includes(measure)];
    const cells = [a, b].map(({ plan }) => {
      const size = value(plan);
      return size === undefined
        ? "–"
        : `${write(size)}${isMoney ? ` ${plan.totals.currency}` : ""}`;
    });
    if (first === undefined || second === undefined || (isMoney && !isOneCurrency))
      return [label, ...cells];
    return [
      label,
      ...cells,
      signed(second - first, writeDifference),
      first ? signed(second / first - 1, percent) : "",
    ];
  };
  const [fuel, time, ...rest] = MEASURES.filter(
    ([, value]) => (value(a.plan) ?? value(b.plan)) !== undefined,
  );
  const rows = [
    ...[fuel, time, ...MONEY, ...rest].map(row),
    ["Highest level", highestLevel(a.plan), highestLevel(b.plan)],
  ];
  return panel(
    "Differences",
    table(
      rows,
      ["Measure", "A", "B", "B − A", "%"].map((title, index) => [
        title,
        (cells) => cells[index],
        index ? "number" : "muted",
      ]),
    ),
    prices(a.plan) !== prices(b.plan) &&
      h(
        "p",
        { class: "notice warn" },
        "The two are priced differently, so their costs do not say which is better.",
      ),
  );
}

/** @param {Side} side */
function about({ job, plan, name, style }) {
  const kind = plan.inputs.request.route?.kind ?? "corridor";
  return panel(
    `Plan ${name}`,
    h(
      "p",
      {},
      h("a", { class: `key ident ${style}`, href: jobLink(job) }, cityPair(job)),
      ` · ${job.flight.aircraft} · ${moment(job.flight.departure_time)}`,
    ),
    h(
      "p",
      { class: "muted" },
      `Route: ${kind}, in ${plan.inputs.wind_fit ? "a forecast" : "still air"}. ${prices(plan)}.`,
    ),
    h("p", { class: "ident route-text" }, plan.route_text),
    warnings(plan),
  );
}

/** @param {Visit} visit */
export async function compare({ parts, signal }) {
  if (parts.length !== 2) throw new Error("Tick two plans in the list of jobs to compare them.");
  const [first, second] = await Promise.all(parts.map((id) => planOf(id, signal)));
  const sides = [
    { ...first, name: "A", style: "route" },
    { ...second, name: "B", style: "free" },
  ];
  const cursor = new Cursor();
  const layers = [
    ...(first.plan.inputs.wind_fit === second.plan.inputs.wind_fit
      ? planWindLayer(first.plan)
      : []),
    ...sides.flatMap(({ plan, name }) =>
      avoidedLayer(plan).map((layer) => ({ ...layer, name: `Avoided by ${name}` })),
    ),
    ...sides.toReversed().map(({ plan, name, style }) => routeLayer(plan, `Plan ${name}`, style)),
    cursorLayer(first.plan, cursor),
  ];
  const globe = new Globe(
    layers,
    sides.flatMap(({ plan }) => plan.trajectory.map(toVector)),
    signal,
  );
  cursor.addEventListener("move", () => globe.redraw());
  return [
    heading(
      "Compare",
      undefined,
      h(
        "a",
        { class: "button", href: `#/compare/${second.job.id}/${first.job.id}` },
        "Swap A and B",
      ),
    ),
    h("div", { class: "beside even" }, globe.element, differences(sides)),
    h("div", { class: "pair" }, sides.map(about)),
    profileChart(sides, cursor),
    timeCharts(sides, cursor),
  ];
}

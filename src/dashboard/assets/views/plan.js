// A plan: its totals, its map, its charts and its tables.

import { canWrite, jobPath, submit } from "../api.js";
import { h } from "../dom.js";
import { duration, kg, level, number, percent } from "../format.js";
import { Globe } from "../map/globe.js";
import { planLayers } from "../map/plan-layers.js";
import { toVector } from "../map/sphere.js";
import { Cursor } from "../parts/chart.js";
import { facts, panel } from "../parts/layout.js";
import { action } from "../parts/states.js";
import { cursorLayer, profileChart, timeCharts } from "./flight-charts.js";
import * as tables from "./plan-tables.js";

/** @type {[format: Schemas["ExportFormat"], label: string][]} */
const EXPORTS = [
  ["ofp", "OFP"],
  ["fpl", "ICAO FPL"],
  ["csv", "CSV"],
  ["geojson", "GeoJSON"],
  ["kml", "KML"],
  ["gpx", "GPX"],
  ["fms", "X-Plane FMS"],
];

/** @param {Plan} plan */
export function highestLevel({ trajectory }) {
  return level(trajectory.reduce((most, { altitude_ft }) => Math.max(most, altitude_ft), 0));
}

/** @param {Plan} plan */
function headline(plan) {
  const { totals, fuel, search } = plan;
  return facts(
    [
      [fuel ? "Trip fuel" : "Fuel", kg(totals.fuel_kg)],
      ["Block fuel", fuel && kg(fuel.block_kg)],
      ["Time", duration(totals.time_s)],
      ["Distance", `${number(totals.distance_nm)} NM`],
      ["Highest level", highestLevel(plan)],
      ["Cost", `${number(totals.cost)} ${totals.currency}`],
      [search.bound_proven ? "Gap, proven" : "Gap, estimated", percent(search.relative_gap)],
      ["CO₂", `${number(totals.co2_kg / 1000, 1)} t`],
    ],
    "headline",
  );
}

/**
 * @param {Job} job
 * @param {Plan} plan
 */
function routePanel(job, plan) {
  const { request } = plan.inputs;
  const compareWithFree = async () => {
    const free = await submit({ ...request, route: { kind: "free" } });
    location.assign(`#/compare/${free.id}/${job.id}`);
  };
  const links = EXPORTS.map(([format, label]) =>
    h("a", { class: "button", href: `${jobPath(job.id)}/plan/${format}`, download: true }, label),
  );
  return panel(
    "Route and exports",
    h("p", { class: "ident route-text" }, plan.route_text),
    h(
      "div",
      { class: "actions" },
      links,
      h("a", { class: "button", href: `${jobPath(job.id)}/plan`, download: "plan.json" }, "JSON"),
      request.route?.kind !== "free" &&
        canWrite() &&
        action("Compare with free flight", compareWithFree),
    ),
  );
}

/**
 * @param {Job} job
 * @param {Plan} plan
 * @param {HTMLElement} searchChart
 * @param {AbortSignal} signal
 */
export function planView(job, plan, searchChart, signal) {
  const [cursor, shown] = [new Cursor(), [{ plan, style: "route" }]];
  const subject = [...plan.trajectory, ...(plan.alternates ?? [])].map(toVector);
  const globe = new Globe([...planLayers(plan), cursorLayer(plan, cursor)], subject, signal);
  cursor.addEventListener("move", () => globe.redraw());
  return [
    headline(plan),
    tables.warnings(plan),
    h(
      "div",
      { class: "beside" },
      h(
        "div",
        { class: "stack" },
        globe.element,
        profileChart(shown, cursor),
        timeCharts(shown, cursor),
      ),
      h(
        "div",
        { class: "stack side" },
        tables.fuelPanel(plan),
        tables.freeFlightPanel(plan),
        tables.chargesPanel(plan),
        tables.searchPanel(plan, searchChart),
      ),
    ),
    routePanel(job, plan),
    tables.otherFlightsPanels(plan),
    tables.navigationLog(plan),
  ];
}

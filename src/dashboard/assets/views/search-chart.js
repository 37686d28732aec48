// The best cost and the bound, closing on each other.

import { number } from "../format.js";
import { Chart } from "../parts/chart.js";

/** Enough to draw; beyond it, reports that change nothing are passed over. */
const MOST_POINTS = 2000;

export function searchChart() {
  /** @type {import("../parts/chart.js").Series[]} */
  const series = [
    { name: "Best cost", style: "route", points: [], isStepped: true },
    { name: "Lower bound", style: "free", points: [], isStepped: true },
  ];
  const chart = new Chart({
    title: "Search",
    series,
    x: { write: (report) => `report ${report}`, steps: [1], leastSpan: 1 },
    y: { write: (cost) => number(cost, 1), leastSpan: 0.5 },
  });
  /** @type {(number | undefined)[]} */
  let latest = [];
  let [reports, isDue] = [0, false];

  /** @param {import("../api.js").JobEvent} event */
  const add = (event) => {
    if (event.name === "running") {
      // Another attempt begins from nothing.
      [latest, reports] = [[], 0];
      for (const { points } of series) points.length = 0;
    } else if (event.name === "incumbent") latest[0] = event.data.cost;
    else if (event.name === "progress")
      latest = [event.data.best_cost ?? latest[0], event.data.lower_bound ?? latest[1]];
    else return;
    reports += latest.some((cost) => cost !== undefined) ? 1 : 0;
    series.forEach(({ points }, index) => {
      const cost = latest[index];
      if (points.length > MOST_POINTS && points.at(-2)?.[1] === cost) points.pop();
      // A first bound of next to nothing would flatten all that follows.
      if (cost !== undefined && cost > 0.8 * (latest[0] ?? 0)) points.push([reports, cost]);
    });
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      chart.draw();
    });
  };
  return { element: chart.element, add };
}

// Plans a flight through the types generated from the spec, and prints what it read.

import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

export async function plan(baseUrl: string, key: string): Promise<string> {
  const client = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${key}` } });
  const body: components["schemas"]["PlanRequest"] = {
    aircraft: "A320",
    origin: { ident: "LEMD" },
    destination: { ident: "EDDB" },
    profile: { kind: "full_flight", payload_kg: 12000 },
    route: { kind: "corridor", waypoints_per_cluster: 4 },
    costs: { charges: { kind: "zones" } },
  };
  // @ts-expect-error The types must know which members go with which kind.
  const faulty: typeof body = { ...body, route: { kind: "airways", cluster_count: 3 } };
  const refusal = await client.POST("/v1/jobs", { body: faulty });

  const job = await client.POST("/v1/jobs", { body, params: { header: { Prefer: "wait=60" } } });
  if (!job.data) throw new Error(job.error.detail);
  const path = { id: job.data.id };
  const plan = await client.GET("/v1/jobs/{id}/plan", { params: { path } });
  const filed = await client.GET("/v1/jobs/{id}/plan/{format}", {
    params: { path: { ...path, format: "fpl" } },
    parseAs: "text",
  });
  return JSON.stringify({
    ...path,
    blockKg: plan.data?.fuel?.block_kg,
    filed: filed.data,
    fault: refusal.error?.errors[0]?.pointer,
  });
}

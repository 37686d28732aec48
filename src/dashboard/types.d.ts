// The API's shapes come from its spec, by way of scripts/node-tools.
type Schemas = import("overfly-api").components["schemas"];
type Job = Schemas["Job"];
type Plan = Schemas["Plan"];
type PlanRequest = Schemas["PlanRequest"];

type Place = { lat: number; lon: number };
/** A unit vector from the Earth's centre. */
type Vector = [number, number, number];
type Child = Node | string | number | false | null | undefined | Child[];

/** What a view is given. `signal` is aborted when the user leaves it. */
type Visit = { parts: string[]; query: URLSearchParams; signal: AbortSignal };

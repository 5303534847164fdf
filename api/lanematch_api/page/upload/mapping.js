// Shows which of a file's columns is read as what, and lets the planner correct it.

import { element, table } from "../dom.js";

const END_PARTS = {
  "": "name",
  _city: "town",
  _state: "state",
  _zip: "postcode",
  _country: "country",
  _lat: "latitude",
  _lon: "longitude",
  _lat_lon: "latitude, longitude",
  _lon_lat: "longitude, latitude",
  _x: "x (km)",
  _y: "y (km)",
  _x_y: "x, y (km)",
};

const DATE_PARTS = {
  _at: "date or appointment",
  _from: "earliest date",
  _until: "latest date",
  _time: "time of day",
  _from_time: "earliest time of day",
  _until_time: "latest time of day",
};

function endColumns(side, label, parts = END_PARTS) {
  const named = Object.entries(parts).map(([part, words]) => [side + part, `${label} ${words}`]);
  return Object.fromEntries(named);
}

const GROUPS = {
  Lane: {
    lane_id: "Lane id",
    company: "Company",
    lane: "Origin and destination together",
  },
  Origin: endColumns("origin", "Origin"),
  Destination: endColumns("destination", "Destination"),
  Dates: {
    ...endColumns("pickup", "Pickup", DATE_PARTS),
    ...endColumns("delivery", "Delivery", DATE_PARTS),
  },
  "Helps to read the others": {
    distance_unit: "Unit of the distance",
    period: "Period of the loads",
    price_unit: "What the price is for",
    currency: "Currency",
    load_id: "Load id",
    lane_hint: "Both ends, as a help",
  },
  "One row for each stop": {
    stop_number: "Stop number",
    stop_type: "Pickup or delivery",
    ...endColumns("stop", "Stop"),
    ...endColumns("stop", "Stop", DATE_PARTS),
  },
};

export const columnName = (column) => Object.assign({}, ...Object.values(GROUPS))[column] ?? column;

/** Add the optional lane columns, which the API's `Lane` schema marks with a label. */
export function learnColumns(laneSchema) {
  for (const [column, schema] of Object.entries(laneSchema.properties))
    if (schema["x-label"]) GROUPS.Lane[column] = schema["x-label"];
}

function picker(header, blank) {
  const groups = Object.entries(GROUPS).map(([label, columns]) => {
    const options = Object.entries(columns).map(([column, words]) => new Option(words, column));
    return element("optgroup", { label }, options);
  });
  return element("select", { ariaLabel: `Read ${header} as` }, new Option(blank, ""), groups);
}

/**
 * Make the table in which a file's columns are chosen. `columns` maps standard columns to headers,
 * and is null for a file that was refused. In the result, `read()` gives the upload's `columns`, or
 * null while nothing has been corrected, and `take(suggestion)` applies one of the summary's
 * suggestions.
 */
export function mapping(headers, columns, isCorrected = false, suggestions = []) {
  const readAs = new Map(Object.entries(columns ?? {}).map(([column, header]) => [header, column]));
  const pickers = new Map();
  for (const header of headers.filter(Boolean)) {
    const select = picker(header, columns ? "Not used" : "Automatic");
    select.value = readAs.get(header) ?? "";
    select.onchange = () => {
      isCorrected = true;
      for (const other of pickers.values())
        if (other !== select && other.value === select.value) other.value = "";
    };
    pickers.set(header, select);
  }

  function read() {
    if (!isCorrected) return null;
    // An empty header says that the file has no such column, so that none is guessed. A suggested
    // one is not guessed anyway, and is to be suggested again.
    const absent = columns
      ? Object.values(GROUPS)
          .flatMap(Object.keys)
          .filter((column) => !suggestions.some((one) => one.column === column))
          .map((column) => [column, ""])
      : [];
    const chosen = [...pickers]
      .map(([header, { value }]) => [value, header])
      .filter(([column]) => column);
    return Object.fromEntries([...absent, ...chosen]);
  }

  function take({ column, header }) {
    const select = pickers.get(header);
    select.value = column;
    select.onchange();
  }

  const layout = [
    ["In your file", ([header]) => header],
    ["Read as", ([, select]) => select],
  ];
  const hint = columns
    ? "Correct any that is wrong, and upload again."
    : "Say which is which, and upload again.";
  const node = element(
    "div",
    element("h3", "Columns"),
    element("p.hint", hint),
    table(layout, [...pickers]),
  );
  return { node, read, take, headers };
}

// Holds a network's lanes as columns. A lane is known by its index in them.

import { call, networkPath } from "./api.js";
import { joined, route } from "./format.js";
import { customsOf } from "./units.js";

export class Network {
  lanes = { id: [], company: [], origin: [], destination: [] };
  sites = [];
  #numbers;
  #texts;

  static async load(name, signal) {
    const network = Object.assign(new Network(), { name });
    const [summary] = await Promise.all([call(networkPath(name), { signal }), network.#fill(signal)]);
    network.summary = summary.headers ? summary : { ...summary, ...customsOf(name) };
    return network;
  }

  async #fill(signal) {
    for (let path = `${networkPath(this.name)}/map`; path;) {
      const page = await call(path, { signal });
      this.#add(page);
      path = page.next;
    }
    this.companies = [...new Set(this.lanes.company)].filter(Boolean).sort();
  }

  #add(page) {
    const { name, lon, lat, x = lon, y = lat } = page.sites;
    const sites = name.map((name, site) => ({ name, x: x?.[site], y: y?.[site] }));
    const { id, company, origin, destination } = this.lanes;
    page.lane_id.forEach((laneId, lane) => {
      id.push(laneId);
      company.push(page.companies[page.company[lane]] ?? null);
      origin.push(sites[page.origin[lane]]);
      destination.push(sites[page.destination[lane]]);
    });
    this.sites = this.sites.concat(sites);
    this.geometry = page.geometry;
    this.version = page.version;
  }

  get size() {
    return this.lanes.id.length;
  }

  numberOf(id) {
    this.#numbers ??= new Map(this.lanes.id.map((laneId, lane) => [laneId, lane]));
    return this.#numbers.get(id);
  }

  card(lane) {
    const { id, company, origin, destination } = this.lanes;
    const [from, to] = [origin[lane]?.name, destination[lane]?.name];
    return { id: id[lane], company: company[lane], from, to, route: route(from, to) };
  }

  lanesOf(companies) {
    const wanted = new Set(companies);
    return [...this.lanes.company.keys()].filter((lane) => wanted.has(this.lanes.company[lane]));
  }

  /**
   * Return the first companies and lanes that contain every word of a text. A lane with exactly
   * that id comes first.
   */
  find(text, mostCompanies, mostLanes) {
    const words = text.toLowerCase().split(/\s+/);
    const hasWords = (candidate) => words.every((word) => candidate.includes(word));
    const { id, company, origin, destination } = this.lanes;
    this.#texts ??= id.map((laneId, lane) =>
      joined(laneId, company[lane], origin[lane].name, destination[lane].name).toLowerCase(),
    );
    const exact = this.numberOf(text) ?? this.numberOf(text.toUpperCase());
    const lanes = exact === undefined ? [] : [exact];
    for (let lane = 0; lane < this.size && lanes.length < mostLanes; lane++) {
      if (lane !== exact && hasWords(this.#texts[lane])) lanes.push(lane);
    }
    const companies = this.companies.filter((name) => hasWords(name.toLowerCase()));
    return { companies: companies.slice(0, mostCompanies), lanes };
  }
}

// The answers of the routes in docs/reference/api.md, for the type checker. No page loads this file.
/**
 * @typedef {'off' | 'propose' | 'auto'} Mode
 * @typedef {{steering: Mode, channels: Mode, placement: Mode, sleep: Mode, power: Mode}} Modes
 * @typedef {{weak_dbm: number, edge_dbm: number, margin_db: number}} Thresholds
 * @typedef {Modes & Thresholds & {file: Modes & Thresholds, paused: boolean, on_trial: boolean, pinned: string[], exempt: string[], method: string, user: string}} Settings
 * @typedef {{band: string, channel: number, width_mhz: number, center: number}} Channel
 * @typedef {{bssid: string, ssid: string, security: string}} BSS
 * @typedef {{mac: string, bssid: string, connected_s: number, signal_dbm: number, rate_kbps: number, down_kbps: number, up_kbps: number, why: string,
 *   bands?: string[], streams?: number, max_width_mhz?: number, mu_mimo?: boolean, steerable?: boolean, record?: {followed?: boolean, failures?: number}}} Client
 * @typedef {{id: string, name: string, state: string, on?: Channel, bsses: BSS[] | null, load?: {busy_pct: number}, own_pct: number, clients: Client[], why_fixed?: string,
 *   power?: {dbm: number, full_dbm: number}, why_full?: string, proposed_dbm?: number}} Radio
 * @typedef {BSS & {entries: {bssid: string, count: number, dwell_s: number, available_mbps: number}[] | null}} Table
 * @typedef {{level: string, topic: string, text: string, fix?: string}} Check
 * @typedef {{name: string, online: boolean, since: string, radios: Radio[], tables: Table[] | null, checks: Check[] | null,
 *   device?: {address?: string, model?: string, firmware?: string, version?: string}}} AP
 * @typedef {{id: number, time: string, reason: string, gain_pct: number, changes: (Channel & {id: string, from: Channel})[] | null}} Proposal
 * @typedef {{problem: string, fix: string, ap?: string, client?: string}} Warning
 * @typedef {Modes & {site: string, time: string, saved_radio_hours: number, aps: AP[], proposal: Proposal, applying: boolean, can_undo: boolean, warnings: Warning[]}} Status
 * @typedef {{time: string, kind: string, outcome?: string, reason: string, ap?: string, radio?: string, client?: string, from_radio?: string, to_radio?: string, value?: number, unit?: string}} Happening
 * @typedef {{name: string, source: string, ip?: string, vendor?: string}} Name
 * @typedef {{time: string, radio: string, dbm: number, serving: boolean}} Reading
 * @typedef {Client & {radio: string, ssid: string, present: boolean, seen: string, readings: Reading[], targets: string[]}} ClientNow
 * @typedef {Name & {now: ClientNow | null, events: Happening[]}} Explanation
 * @typedef {{name: string, x: number, y: number, placed: boolean}} Spot
 * @typedef {{aps: Spot[], links: {a: string, b: string, handovers: number}[], floor_plan: {width: number, height: number, stamp: number} | null}} SiteMap
 * @typedef {BSS & {on: Channel, signal_dbm: number, heard_by: string}} Outsider
 * @typedef {{mac: string, radio: string, signal_dbm?: number, heard: {radio: string, dbm: number, time: string}[], moved: boolean}} Listener
 * @typedef {{total: number, clients: Listener[]}} Hearing
 * @typedef {{folder: string, title: string, backend: string, time: string, planned_runs: number, finished_runs: number, files: string[]}} Experiment
 *
 * A Site's missing says why each route has failed.
 * @typedef {{status: Status, settings: Settings, names: Record<string, Name | undefined>, missing: Map<string, string>}} Site
 * @typedef {Node | string | number | false | null | undefined} Leaf
 * @typedef {Leaf | Leaf[]} Child
 * A View fetches what it needs, and returns a function that draws it.
 * @typedef {(subject: string, status: Promise<Status>) => Promise<(site: Site) => Leaf[]>} View
 */
export {};

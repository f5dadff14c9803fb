import { LitElement, css, html, svg } from 'lit';
import { JsonRpc } from 'jsonrpc';
import '@vaadin/button';
import '@vaadin/text-field';

const COLUMN = 215;
const ROW = 46;
const BOX = 120;

const megabytes = bytes => `${(bytes / 2 ** 20).toFixed(bytes < 2 ** 23 ? 2 : 0)} MB`;

/** Lists the definitions, and shows one in detail. All text goes through Lit's bindings, so it stays text. */
export class QwcSamovarWarmers extends LitElement {
    jsonRpc = new JsonRpc(this);

    static properties = { _definitions: { state: true }, _chosen: { state: true }, _answer: { state: true }, _feed: { state: true } };

    static styles = css`
        :host { display: block; padding: 0 16px; overflow: auto; }
        table { border-collapse: collapse; width: 100%; }
        th, td { padding: 6px 12px; text-align: right; border-bottom: 1px solid var(--lumo-contrast-10pct); }
        th:nth-child(-n + 2), td:nth-child(-n + 2) { text-align: left; }
        tbody tr { cursor: pointer; }
        tr.chosen { background: var(--lumo-primary-color-10pct); }
        .columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(420px, 1fr)); gap: 24px; }
        svg { max-width: 100%; }
        rect { fill: var(--lumo-primary-color-10pct); stroke: var(--lumo-primary-color); }
        path { fill: none; stroke: var(--lumo-contrast-50pct); }
        .whole { stroke-dasharray: 4; }
        rect.learned { fill: var(--lumo-success-color-10pct); stroke: var(--lumo-success-color); }
        code { font-size: 12px; overflow-wrap: anywhere; }
        text { fill: var(--lumo-body-text-color); font-size: 13px; text-anchor: middle; }
        ul { list-style: none; padding: 0; margin: 0; max-height: 280px; overflow: auto; }
        pre { white-space: pre-wrap; overflow-wrap: anywhere; max-height: 160px; overflow: auto; }
        .finding { color: var(--lumo-error-text-color); }
        .quiet { color: var(--lumo-secondary-text-color); }
    `;

    connectedCallback() {
        super.connectedCallback();
        this._load();
        this._timer = setInterval(() => this._load(), 1000);
    }

    disconnectedCallback() {
        clearInterval(this._timer);
        super.disconnectedCallback();
    }

    async _load() {
        this._definitions = (await this.jsonRpc.definitions()).result;
        this._feed = (await this.jsonRpc.changeFeed()).result;
    }

    async _act(name, action) {
        const key = this.renderRoot.querySelector('vaadin-text-field').value;
        this._answer = (await this.jsonRpc.act({ name, action, key })).result;
        await this._load();
    }

    render() {
        if (!this._definitions?.length) {
            return html`<p>${this._definitions ? 'No method has @KeepWarm or @Cached yet.' : 'Loading…'}</p>`;
        }
        const chosen = this._definitions.find(each => each.name === this._chosen) ?? this._definitions[0];
        return html`
            ${this._feedStatus()}
            <table>
                <thead><tr>${['Name', 'Kind', 'Hits', 'Misses', 'Stale reads', 'Fills', 'Failed', 'Mean fill', 'Longest fill', `Memory, of ${megabytes(chosen.byteLimit)}`]
                    .map(title => html`<th>${title}</th>`)}</tr></thead>
                <tbody>${this._definitions.map(each => this._row(each, each === chosen))}</tbody>
            </table>
            ${this._detail(chosen)}`;
    }

    _feedStatus() {
        const { state, lagMs, problem, advice } = this._feed ?? {};
        return state ? html`<p id="feed">The change feed is <b>${state}</b>, and at most ${lagMs} ms behind. <span class="finding">${problem}</span></p>
            ${advice.map(line => html`<p class="finding">${line}</p>`)}` : '';
    }

    _row(definition, chosen) {
        const { name, kind, hits, misses, staleReads, fills, failures, meanFillMs, longestFillMs, bytes } = definition;
        const choose = () => { this._chosen = name; this._answer = ''; };
        return html`<tr class=${chosen ? 'chosen' : ''} tabindex="0" @click=${choose} @keydown=${event => event.key === 'Enter' && choose()}>
            ${[name, kind, hits, misses, staleReads, fills, failures, `${meanFillMs.toFixed(1)} ms`, `${longestFillMs.toFixed(1)} ms`, megabytes(bytes)]
                .map(cell => html`<td>${cell}</td>`)}</tr>`;
    }

    _detail({ name, origin, learns, nodes, alsoOn, tables, feed, findings, warming }) {
        const whole = [...alsoOn.map(entity => ({ entity, label: 'alsoOn' })),
            ...tables.filter(each => each.whole).map(each => ({ entity: each.table, label: 'any row', learned: true }))];
        const button = (action, label) => html`<vaadin-button id=${action} @click=${() => this._act(name, action)}>${label}</vaadin-button>`;
        return html`
            <h3>${name} <span class="quiet">${origin}</span></h3>
            <vaadin-text-field placeholder="Key" aria-label="Key"></vaadin-text-field>
            ${button('look', 'Look')} ${button('refill', 'Refill')} ${button('evict', 'Evict')} ${button('warm', 'Warm all')}
            <span id="progress" class="quiet">${warming}</span>
            <pre>${this._answer}</pre>
            <div class="columns">
                <div>
                    <h4>Depends on</h4>
                    ${nodes.length + whole.length ? this._graph(name, nodes, whole)
                        : html`<p class="quiet">${learns ? 'Nothing learned yet.' : 'Time alone.'}</p>`}
                    ${learns ? html`<p class="quiet">Blue is declared, and green is learned. A dashed box marks every value.</p>` : ''}
                    <ul id="queries">${tables.map(({ table, query }) => html`<li><b>${table}</b> <code>${query || 'learned by another node'}</code></li>`)}</ul>
                    <h4>Auditor</h4>
                    ${findings.length ? findings.map(text => html`<p class="finding">${text}</p>`) : html`<p class="quiet">No findings.</p>`}
                </div>
                <div>
                    <h4>Why keys were refilled</h4>
                    <ul>${feed.map(({ time, text }) => html`<li><span class="quiet">${time}</span> ${text}</li>`)}</ul>
                </div>
            </div>`;
    }

    /** A tree from left to right. Each leaf has a row of its own, and a parent shares its first child's. */
    _graph(name, nodes, whole) {
        const root = nodes.find(node => node.parent === '-') ?? { path: '', entity: name };
        const all = [...nodes, ...whole.map(each => ({ ...each, path: `:${each.entity}`, parent: '', whole: true }))];
        const shapes = [];
        let rows = 0;
        let columns = 0;
        const place = (node, depth, from) => {
            const at = { x: depth * COLUMN + 1, y: rows * ROW + 8 };
            const kind = node.whole ? 'whole' : '';
            columns = Math.max(columns, depth);
            shapes.push(svg`<rect class="${kind} ${node.learned ? 'learned' : ''}" x=${at.x} y=${at.y} width=${BOX} height="30" rx="6"></rect>
                <text x=${at.x + BOX / 2} y=${at.y + 20}>${node.entity}</text>`);
            if (from) {
                const label = node.whole ? node.label : node.path.slice(node.parent.length).replace(/^\./, '');
                shapes.push(svg`<path class=${kind} d="M${from.x + BOX},${from.y + 15} h10 V${at.y + 15} H${at.x}"></path>
                    <text x=${at.x - (COLUMN - BOX - 10) / 2} y=${at.y + 10}>${label}</text>`);
            }
            const children = all.filter(child => child.parent === node.path && child !== node);
            children.forEach(child => place(child, depth + 1, at));
            rows += children.length ? 0 : 1;
        };
        place(root, 0);
        const [width, height] = [columns * COLUMN + BOX + 2, rows * ROW];
        return html`<svg role="img" aria-label="Dependency graph" width=${width} viewBox="0 0 ${width} ${height}">${shapes}</svg>`;
    }
}

customElements.define('qwc-samovar-warmers', QwcSamovarWarmers);

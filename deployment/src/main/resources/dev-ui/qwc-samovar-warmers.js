import { LitElement, css, html } from 'lit';
import { JsonRpc } from 'jsonrpc';
import '@vaadin/button';
import '@vaadin/text-field';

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
        tbody tr { cursor: pointer; white-space: nowrap; }
        tr.chosen { background: var(--lumo-primary-color-10pct); }
        .columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(420px, 1fr)); gap: 24px; }
        code { font-size: 12px; overflow-wrap: anywhere; }
        ul { list-style: none; padding: 0; margin: 0; max-height: 280px; overflow: auto; }
        li { margin-bottom: 6px; }
        li code { display: block; padding-left: 16px; }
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

    _detail({ name, origin, inputs, alsoOn, keys, feed, findings, warming }) {
        const button = (action, label) => html`<vaadin-button id=${action} @click=${() => this._act(name, action)}>${label}</vaadin-button>`;
        return html`
            <h3>${name} <span class="quiet">${origin}</span></h3>
            ${findings.map(text => html`<p class="finding">${text}</p>`)}
            ${inputs.length ? html`<p id="inputs">Its keys also hold ${inputs.join(', ')}.</p>` : ''}
            ${alsoOn.length ? html`<p>Any change of ${alsoOn.join(', ')} marks it.</p>` : ''}
            <vaadin-text-field placeholder="Key" aria-label="Key"></vaadin-text-field>
            ${button('look', 'Look')} ${button('refill', 'Refill')} ${button('evict', 'Evict')} ${button('warm', 'Warm all')}
            <span id="progress" class="quiet">${warming}</span>
            <pre>${this._answer}</pre>
            <div class="columns">
                <div>
                    <h4>What its values read</h4>
                    <ul id="reads">${keys.length ? keys.map(each => this._readSet(each)) : html`<li class="quiet">Nothing is cached yet.</li>`}</ul>
                </div>
                <div>
                    <h4>Why keys were marked</h4>
                    <ul id="marks">${feed.map(({ time, text }) => html`<li><span class="quiet">${time}</span> ${text}</li>`)}</ul>
                </div>
            </div>`;
    }

    _readSet({ key, fresh, reads }) {
        return html`<li><b>${key}</b> <span class="quiet">${fresh ? '' : 'marked'}</span>
            ${(reads.length ? reads : ['no table']).map(read => html`<code>${read}</code>`)}</li>`;
    }
}

customElements.define('qwc-samovar-warmers', QwcSamovarWarmers);

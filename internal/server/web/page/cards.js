// Loads the cards that fetch their own data, so that a view knows when one is missing.
/** @import {Site} from './types.js' */
import { Refusal, soon } from './api.js';
import { comparisonCard } from './comparison.js';
import { effectCard } from './effect.js';
import { overSpan, trendsCard } from './trends.js';

/** A card reuses its last answer, also a refusal, so that is looked at here. @param {Promise<(site: Site) => Node>} card @param {string} route */
async function unlessRefused(card, route) {
  const draw = await card, answer = await overSpan(route);
  if (answer instanceof Refusal) throw answer;
  return draw;
}

/** @param {string} subject */
export const loadTrends = subject => soon('trends', unlessRefused(trendsCard(subject), `trends?of=${encodeURIComponent(subject)}&`));

export const loadEffect = () => soon('effect', unlessRefused(effectCard(), 'effect?'));

export const loadComparison = () => soon('comparison', comparisonCard());

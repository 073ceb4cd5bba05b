// Runs one JavaScript generator on the job in standard input, in a process of its own, and prints its rows and time.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const { tool, model, effort, budgetMs, covertable } = JSON.parse(readFileSync(0, 'utf8'));
const { sizes, strength, forbidden = [] } = model;
const lists = sizes.map((size) => Array.from({ length: size }, (_, option) => option));

const tools = {
  async combwalk() {
    const { combinations } = await import('../../dist/index.js');
    const where = forbidden.map((ban) => (row) => !ban.every(([at, option]) => row[at] === option));
    return () => combinations(lists, { strength, where, effort });
  },

  async covertable() {
    const { Controller, make } = createRequire(import.meta.url)(covertable);
    if (!Controller?.prototype.optimize) {
      const preFilter = (row) => !forbidden.some((ban) => ban.every(([at, option]) => row[at] === option));
      return () => make(lists, { length: strength, preFilter });
    }
    const constraints = forbidden.map((ban) => ({
      operator: 'or',
      conditions: ban.map(([at, value]) => ({ operator: 'ne', left: `p${at}`, value })),
    }));
    return () => {
      const factors = Object.fromEntries(lists.map((list, at) => [`p${at}`, list]));
      const controller = new Controller(factors, { strength, constraints });
      const rows = controller.optimize(controller.make(), { budgetMs });
      return rows.map((row) => sizes.map((_, at) => row[`p${at}`]));
    };
  },
};

const generate = await tools[tool]();
const start = performance.now();
const rows = generate();
console.log(JSON.stringify({ rows, ms: performance.now() - start, megabytes: process.resourceUsage().maxRSS / 1024 }));

import { expect } from 'vitest';
import { timedOut } from './stripe-stand-in.ts';

/** Counts steps, and from the chosen one on lets nothing through, as if the process had died there. */
class Fuse {
  left = Number.POSITIVE_INFINITY;
  blown = false;

  holds() {
    this.blown ||= this.left-- <= 0;
    return !this.blown;
  }

  /** Every write and every COMMIT is a step, and so is the moment after each COMMIT. */
  guard(db) {
    const step = () => {
      if (!this.holds()) throw new Error('The process died.');
    };
    return new Proxy(db, {
      get: (target, name) => {
        if (['insert', 'update', 'delete'].includes(name)) step();
        // A session that is new each time has no prepared statements, so those are written again, and counted too.
        if (name === '_') return { session: {} };
        if (name !== 'transaction') return Reflect.get(target, name);
        return async (work) => {
          const result = await target.transaction(async (tx) => {
            const value = await work(this.guard(tx));
            step();
            return value;
          });
          step();
          return result;
        };
      },
    });
  }
}

/** Runs `act` on a `TestShop` with a fault at one of its steps. False if it had fewer steps than that. */
export async function interrupted(shop, fault, step, act) {
  const { deps, stripe } = shop;
  const fuse = new Fuse();
  fuse.left = step;
  if (fault === 'a crash') shop.deps = { ...deps, db: fuse.guard(deps.db) };
  // Stripe is cut off either before it acts, or after.
  stripe.intercept = (_, perform) => {
    const answer = fuse.holds() && perform();
    return fuse.holds() ? answer : timedOut();
  };
  await act().catch((error) => expect(fuse.blown, error.message).toBe(true));
  shop.deps = deps;
  stripe.intercept = (_, perform) => perform();
  if (fuse.blown) shop.faults.length = 0;
  return fuse.blown;
}

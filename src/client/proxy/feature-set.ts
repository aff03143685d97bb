import { Lifetime, untilAborted } from '../../lifetime/lifetime';
import type { Feature } from './feature';

/** Which of one proxy's features are prepared, being prepared, or have failed. */
export class FeatureSet {
  private readonly attempts = new Map<Feature<never>, Promise<void>>();
  private readonly prepared = new Set<Feature<never>>();

  /** @param run - Does one feature's work, after its dependencies'. */
  constructor(
    private readonly alive: AbortSignal,
    private readonly run: (feature: Feature<never>, signal: AbortSignal) => Promise<void>,
  ) {}

  has(feature: Feature<never>): boolean {
    return this.prepared.has(feature);
  }

  /** Counts a feature as prepared, whatever becomes of its attempt. */
  add(feature: Feature<never>): void {
    this.prepared.add(feature);
  }

  /** Every caller shares one attempt, and its outcome. */
  prepare(feature: Feature<never>): Promise<void> {
    let attempt = this.attempts.get(feature);
    // Recorded before it starts, so that a feature's own code finds it in progress.
    if (!attempt) this.attempts.set(feature, (attempt = Promise.resolve().then(() => this.attempt(feature))));
    return attempt;
  }

  private async attempt(feature: Feature<never>): Promise<void> {
    const lifetime = new Lifetime(this.alive);
    try {
      await Promise.all((feature.dependsOn ?? []).map((dependency) => this.prepare(dependency)));
      this.alive.throwIfAborted();
      await untilAborted(this.run(feature, lifetime.signal), this.alive);
      this.prepared.add(feature);
    } catch (error) {
      lifetime.abort(error);
      if (feature.retry) this.attempts.delete(feature);
      throw error;
    }
  }
}

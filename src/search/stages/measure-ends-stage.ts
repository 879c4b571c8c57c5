import type { HuntEvidence } from '../hunt-evidence.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { MetricCalibration } from '../metric-calibration.ts';
import type { HuntJob, JobRequest, Stage } from './stage.ts';

/** Measures a metric at both ends. Its result is the hunt's outcome, or null to go on. */
export class MeasureEndsStage implements Stage<HuntOutcome | null> {
  constructor(
    private readonly evidence: HuntEvidence,
    private readonly calibration: MetricCalibration,
    private readonly purpose: 'threshold' | 'recheck',
  ) {}

  get result(): HuntOutcome | null | undefined {
    const { decision, rechecked, drift } = this.calibration;
    if (decision.outcome === 'no-difference')
      return { kind: 'same-value', ruledOut: decision.ruledOut };
    if (decision.outcome === 'reversed') return { kind: 'value-reversed', change: decision.change };
    if (this.purpose === 'threshold' && decision.outcome === 'threshold') return null;
    if (rechecked) return drift ? { kind: 'drift', drift } : null;
    for (const end of ['good', 'bad'] as const) {
      const reason = this.evidence.whyUntestable({ commit: this.evidence.ends[end] });
      if (reason) return { kind: 'end-unmeasurable', end, reason };
    }
    return undefined;
  }

  next({ name, at }: JobRequest): HuntJob {
    const { evidence, purpose } = this;
    const end = this.calibration.nextEnd(name, evidence.endOf(at), evidence.buildCost);
    return { commit: evidence.ends[end], purpose };
  }
}

package dev.samovar.runtime.cdi;

import dev.samovar.runtime.definition.Probe;
import java.util.List;

/** Several probes as one. */
final class Probes {
    private Probes() {}

    static Probe all(List<Probe> probes) {
        if (probes.size() <= 1) {
            return probes.isEmpty() ? Probe.NONE : probes.get(0);
        }
        return new Probe() {
            @Override
            public void read(Read outcome) {
                probes.forEach(probe -> probe.read(outcome));
            }

            @Override
            public void filled(boolean succeeded, long nanos) {
                probes.forEach(probe -> probe.filled(succeeded, nanos));
            }

            @Override
            public void caughtUp(long nanos) {
                probes.forEach(probe -> probe.caughtUp(nanos));
            }

            @Override
            public void markedAll(Cause cause) {
                probes.forEach(probe -> probe.markedAll(cause));
            }

            @Override
            public boolean tracesMarks() {
                return probes.stream().anyMatch(Probe::tracesMarks);
            }

            @Override
            public void marked(Object key, String reason) {
                probes.forEach(probe -> probe.marked(key, reason));
            }

            @Override
            public void verified(boolean matched) {
                probes.forEach(probe -> probe.verified(matched));
            }

            @Override
            public void audited(String finding) {
                probes.forEach(probe -> probe.audited(finding));
            }

            @Override
            public void warmed(long keys, boolean finished) {
                probes.forEach(probe -> probe.warmed(keys, finished));
            }
        };
    }
}

package dev.samovar.test.zoo;

import dev.samovar.SamovarException;
import jakarta.persistence.EntityExistsException;
import jakarta.persistence.EntityNotFoundException;
import jakarta.persistence.OptimisticLockException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.hibernate.NonUniqueObjectException;
import org.hibernate.ObjectDeletedException;
import org.hibernate.StaleStateException;
import org.hibernate.TransientObjectException;
import org.hibernate.UnresolvableObjectException;

/** Tells a refusal that the moves of a round can cause from any other failure, which must fail the oracle. */
final class Conflicts {
    /** Serialization failure, deadlock, and H2's lock time-out and concurrent update. */
    private static final Set<String> RACES = Set.of("40001", "40P01", "HYT00", "90131");

    private Conflicts() {}

    static boolean isExpected(Throwable failure, Oracle.Round round, List<Move> moves) {
        boolean concurrent = round.overlap() != Oracle.Overlap.NONE;
        boolean breaksConstraints = moves.stream().anyMatch(Move::mayBreakAConstraint);
        // A move may delete a row that a later move of the same transaction writes.
        boolean missesRows = concurrent || moves.size() > 1;
        List<Throwable> causes = causes(failure);
        if (causes.stream().anyMatch(Conflicts::isFault)) {
            return false;
        }
        return causes.stream().anyMatch(cause -> {
            String state = cause instanceof SQLException sql ? String.valueOf(sql.getSQLState()) : "";
            return (concurrent && RACES.contains(state))
                    || (breaksConstraints
                            && (state.startsWith("23")
                                    || cause instanceof EntityExistsException
                                    || cause instanceof NonUniqueObjectException
                                    || cause instanceof ObjectDeletedException))
                    || (missesRows
                            && (cause instanceof StaleStateException || cause instanceof OptimisticLockException))
                    || ((concurrent || breaksConstraints)
                            && (cause instanceof TransientObjectException
                                    || cause instanceof EntityNotFoundException
                                    || cause instanceof UnresolvableObjectException));
        });
    }

    private static boolean isFault(Throwable cause) {
        return cause instanceof SamovarException
                || cause instanceof NullPointerException
                || cause instanceof ClassCastException
                || cause instanceof Error;
    }

    private static List<Throwable> causes(Throwable failure) {
        List<Throwable> all = new ArrayList<>(List.of(failure));
        for (int i = 0; i < all.size(); i++) {
            Stream.concat(
                            Stream.ofNullable(all.get(i).getCause()),
                            Arrays.stream(all.get(i).getSuppressed()))
                    .filter(cause -> !all.contains(cause))
                    .toList()
                    .forEach(all::add);
        }
        return all;
    }
}

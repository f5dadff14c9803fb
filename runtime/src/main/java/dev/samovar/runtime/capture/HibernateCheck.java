package dev.samovar.runtime.capture;

import dev.samovar.SamovarException;
import dev.samovar.runtime.graph.Unit;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorBuilder;

/** Refuses to start on a Hibernate whose writes might go unseen. */
final class HibernateCheck {
    private static final String KNOWN = "7.2.";

    private HibernateCheck() {}

    static void verifyVersion(String version) {
        // A native image or a merged jar has no version to read.
        if (Character.isDigit(version.charAt(0)) && !version.startsWith(KNOWN)) {
            throw new SamovarException(
                    "Samovar knows the internals of Hibernate ORM " + KNOWN + "x, and this is " + version
                            + ". It could miss writes here. Use a release of Samovar that was made for this Quarkus.");
        }
    }

    static WatchingJdbcServices verify(Unit unit, String version) {
        verifyVersion(version);
        if (!(unit.factory().getJdbcServices() instanceof WatchingJdbcServices services)) {
            throw new SamovarException("Something has replaced the JdbcServices of persistence unit " + unit.name()
                    + ", so Samovar would miss bulk and native statements. Remove the extension that replaces them.");
        }
        if (!unit.factory()
                .getServiceRegistry()
                .requireService(TransactionCoordinatorBuilder.class)
                .isJta()) {
            throw new SamovarException(
                    "Persistence unit " + unit.name() + " doesn't use JTA, so Samovar can't tell when it commits."
                            + " Remove transaction-type=\"RESOURCE_LOCAL\".");
        }
        return services;
    }
}

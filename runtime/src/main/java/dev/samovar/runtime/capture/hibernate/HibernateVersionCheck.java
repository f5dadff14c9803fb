package dev.samovar.runtime.capture.hibernate;

import dev.samovar.SamovarException;
import java.util.Optional;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorBuilder;

/** Refuses a Hibernate whose writes might go unseen. */
public final class HibernateVersionCheck {

    private HibernateVersionCheck() {}

    /** For the build. Returns why the version is refused, if it is. */
    public static Optional<String> refusal(String version) {
        return version.matches("7\\.[234]\\..*")
                ? Optional.empty()
                : Optional.of(
                        "Samovar knows the internals of Hibernate ORM 7.2 to 7.4, and this is " + version
                                + ". It could miss writes here. Use a release of Samovar that was made for this Quarkus, or set quarkus.samovar.allow-unknown-hibernate=true to go ahead at your own risk.");
    }

    static void verify(String unit, SessionFactoryImplementor factory) {

        if (!(factory.getJdbcServices() instanceof WatchingJdbcServices)) {
            throw new SamovarException("Something has replaced the JdbcServices of persistence unit " + unit
                    + ", so Samovar can't tell what a procedure call writes. Remove the extension that replaces them.");
        }
        if (!factory.getServiceRegistry()
                .requireService(TransactionCoordinatorBuilder.class)
                .isJta()) {
            throw new SamovarException(
                    "Persistence unit " + unit + " doesn't use JTA, so Samovar can't tell when it commits."
                            + " Remove transaction-type=\"RESOURCE_LOCAL\".");
        }
    }
}

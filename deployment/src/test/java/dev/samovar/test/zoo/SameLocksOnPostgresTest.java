package dev.samovar.test.zoo;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class SameLocksOnPostgresTest extends SameLocks {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(app());
}

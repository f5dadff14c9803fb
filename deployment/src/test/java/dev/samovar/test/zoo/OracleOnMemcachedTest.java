package dev.samovar.test.zoo;

import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Servers;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("memcached")
class OracleOnMemcachedTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(app(false))
            .overrideConfigKey("quarkus.samovar.store", "memcached")
            .overrideConfigKey("quarkus.samovar.memcached.hosts", Servers.memcached())
            .overrideConfigKey("quarkus.samovar.shared.timeout", "10s");
}

package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;

import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Servers;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Adds a trigger that writes another table, and one that rewrites its own row. */
class OracleOfLearningOnPostgresTest extends OracleOfLearning {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(learningApp())
            .overrideConfigKey("quarkus.datasource.jdbc.url", Servers.postgres("learning"));

    @BeforeEach
    void addTriggers() {
        tx(() -> Zoo.jdbc("""
        create or replace function echo() returns trigger language plpgsql as
          'begin update Badge set noise = new.noise where id = new.id; return new; end';
        create or replace trigger echo after update on Memo for each row execute function echo();
        create or replace function wrap() returns trigger language plpgsql as
          'begin new.noise = new.noise % 3; return new; end';
        create or replace trigger wrap before update on Topic for each row execute function wrap()"""));
    }
}

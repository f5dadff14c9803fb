package dev.samovar.test.zoo;

class OracleOnPostgresVersionedTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(app(true));
}

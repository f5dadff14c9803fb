package dev.samovar.test.zoo;

class OracleOnH2Test extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = app(false).overrideConfigKey("quarkus.datasource.jdbc.url", "jdbc:h2:mem:oracle;LOCK_TIMEOUT=200");
}

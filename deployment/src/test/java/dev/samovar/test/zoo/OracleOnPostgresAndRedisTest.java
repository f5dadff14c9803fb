package dev.samovar.test.zoo;

class OracleOnPostgresAndRedisTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(Apps.onPostgres(app(false)));
}

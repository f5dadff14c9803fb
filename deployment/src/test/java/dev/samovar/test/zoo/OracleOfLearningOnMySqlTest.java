package dev.samovar.test.zoo;

import dev.samovar.test.support.MySql;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("mysql")
class OracleOfLearningOnMySqlTest extends OracleOfLearning {
    @RegisterExtension
    static final QuarkusUnitTest APP = MySql.on(learningApp());
}

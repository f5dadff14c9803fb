package dev.samovar.runtime.capture.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HibernateVersionCheckTest {
    @ParameterizedTest
    @CsvSource({
        "7.1.9.Final, false",
        "7.2.14.Final, true",
        "7.4.9.Final, true",
        "7.5.0.Final, false",
        "7.20.0.Final, false",
        "8.2.0.Final, false"
    })
    void onlyKnownVersionsPass(String version, boolean known) {
        assertThat(HibernateVersionCheck.refusal(version).isEmpty()).isEqualTo(known);
    }
}

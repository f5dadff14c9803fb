package dev.samovar.deployment;

import dev.samovar.runtime.quarkus.DevService;
import dev.samovar.runtime.quarkus.DevStatistics;
import io.quarkus.arc.deployment.AdditionalBeanBuildItem;
import io.quarkus.deployment.IsLocalDevelopment;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.BuildSteps;
import io.quarkus.devui.spi.JsonRPCProvidersBuildItem;
import io.quarkus.devui.spi.page.CardPageBuildItem;
import io.quarkus.devui.spi.page.Page;

/** The Dev UI's card. Nothing of it is built in any other mode. */
@BuildSteps(onlyIf = IsLocalDevelopment.class)
class DevUiSteps {
    @BuildStep
    CardPageBuildItem card() {
        CardPageBuildItem card = new CardPageBuildItem();
        card.addPage(Page.webComponentPageBuilder()
                .title("Warmers")
                .componentLink("qwc-samovar-warmers.js")
                .icon("font-awesome-solid:mug-hot"));
        return card;
    }

    @BuildStep
    JsonRPCProvidersBuildItem service() {
        return new JsonRPCProvidersBuildItem(DevService.class);
    }

    @BuildStep
    AdditionalBeanBuildItem listeners() {
        return AdditionalBeanBuildItem.unremovableOf(DevStatistics.class);
    }
}

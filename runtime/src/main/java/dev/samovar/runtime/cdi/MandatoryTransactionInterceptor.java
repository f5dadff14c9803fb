package dev.samovar.runtime.cdi;

import dev.samovar.runtime.hibernate.read.LazyTransaction;
import jakarta.annotation.Priority;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import jakarta.transaction.Transactional;
import org.jspecify.annotations.Nullable;

/** Gives a cached method its transaction when it calls something that demands one. */
@Transactional(Transactional.TxType.MANDATORY)
@Interceptor
@Priority(Interceptor.Priority.PLATFORM_BEFORE + 199)
public class MandatoryTransactionInterceptor {
    @AroundInvoke
    @Nullable
    Object begin(InvocationContext call) throws Exception {
        LazyTransaction.needed();
        return call.proceed();
    }
}

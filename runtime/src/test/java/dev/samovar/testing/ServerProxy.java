package dev.samovar.testing;

import dev.samovar.runtime.store.shared.StoreServer;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;

/** Lets a test watch or redirect the calls to a server. */
public final class ServerProxy {
    private ServerProxy() {}

    public static StoreServer of(InvocationHandler handler) {
        return (StoreServer)
                Proxy.newProxyInstance(StoreServer.class.getClassLoader(), new Class<?>[] {StoreServer.class}, handler);
    }
}

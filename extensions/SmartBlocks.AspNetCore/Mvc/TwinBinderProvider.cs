using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc.Formatters;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Binders;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore.Models;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Binds a container from a query, a route, a form or a header: as its twin, which is then copied.</summary>
[RequiresDynamicCode("MVC does.")]
[UnconditionalSuppressMessage("Trimming", "IL2072", Justification = "A default struct needs no constructor.")]
internal sealed class TwinBinderProvider : IModelBinderProvider
{
    public static void AddTo(IList<IModelBinderProvider> providers)
    {
        int body = providers.ToList().FindIndex(provider => provider is BodyModelBinderProvider);
        if (body >= 0)
            providers.Insert(body + 1, new TwinBinderProvider());
    }

    public IModelBinder? GetBinder(ModelBinderProviderContext context) =>
        ContainerTwins.IsContainer(context.Metadata.ModelType) ? new Binder(context) : null;

    [RequiresDynamicCode("MVC does.")]
    private sealed class Binder(ModelBinderProviderContext site) : IModelBinder
    {
        private readonly Type _type = site.Metadata.UnderlyingOrModelType;
        private readonly ModelMetadata _twin = ContainerMetadataProvider.TwinOf(site.Metadata);

        // Made on first use, since an element may hold this container again.
        private IModelBinder? _twinBinder, _bodyBinder;

        public async Task BindModelAsync(ModelBindingContext context)
        {
            if (IsInBody(context))
            {
                _bodyBinder ??= Create(site.Metadata, new BindingInfo { BindingSource = BindingSource.Body });
                await _bodyBinder.BindModelAsync(context);
                return;
            }

            if (!TwinCopier.CanMake(_type))
            {
                if (context.IsTopLevelObject || context.ValueProvider.ContainsPrefix(context.ModelName))
                    throw new NotSupportedException($"Only JSON has a form for {_type}. Use [FromBody].");
                return;
            }

            ModelMetadata own = context.ModelMetadata;
            (context.ModelMetadata, context.Model) = (_twin, null);
            await (_twinBinder ??= Create(_twin, site.BindingInfo)).BindModelAsync(context);
            context.ModelMetadata = own;
            context.Result = context.Result.IsModelSet ? Copy(context.Result.Model, context) : context.Result;
        }

        // Not by the site's CreateBinder, which would keep this source's binder for all that have the same metadata.
        private IModelBinder Create(ModelMetadata metadata, BindingInfo binding) =>
            site.Services.GetRequiredService<IModelBinderFactory>()
                .CreateBinder(new() { Metadata = metadata, BindingInfo = binding });

        // Text or a box without an attribute is looked for in the query, and then in a body that is otherwise unread.
        private bool IsInBody(ModelBindingContext context) =>
            context.IsTopLevelObject && context.BindingSource == BindingSource.Query
            && site.Metadata.BindingSource is null && context.HttpContext.Request is var request
            && request.HasJsonContentType() && !request.Query.ContainsKey(context.FieldName)
            && context.ActionContext.ActionDescriptor.Parameters
                .All(other => other.BindingInfo?.BindingSource != BindingSource.Body);

        private ModelBindingResult Copy(object? twin, ModelBindingContext context)
        {
            if (twin is null)
                return ModelBindingResult.Success(Activator.CreateInstance(context.ModelType));
            try
            {
                TwinCopier copier = new(RequestJson.ArenaOf(context.HttpContext));
                return ModelBindingResult.Success(copier.Copy(_type, twin));
            }
            catch (InputFormatterException error)
            {
                context.ModelState.TryAddModelError(context.ModelName, error.Message);
                return ModelBindingResult.Failed();
            }
            catch (InsufficientMemoryException refusal)
            {
                RequestJson.ThrowIfTooLarge(context.HttpContext, refusal);
                throw;
            }
        }
    }
}

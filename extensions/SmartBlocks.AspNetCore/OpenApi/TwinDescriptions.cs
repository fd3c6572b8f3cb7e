using Microsoft.AspNetCore.Mvc.ApiExplorer;

namespace SmartBlocks.AspNetCore.OpenApi;

/// <summary>Describes a parameter or a result that is a container as its twin.</summary>
[RequiresDynamicCode("Makes generic types.")]
internal sealed class TwinDescriptions : IApiDescriptionProvider
{
    public int Order => 0;

    public void OnProvidersExecuting(ApiDescriptionProviderContext context)
    {
    }

    public void OnProvidersExecuted(ApiDescriptionProviderContext context)
    {
        foreach (ApiDescription action in context.Results)
        {
            foreach (ApiParameterDescription parameter in action.ParameterDescriptions.Where(one => one.Type != null))
            {
                // MVC describes a simple type that it does not know as a string.
                Type own = parameter.ModelMetadata?.ModelType ?? parameter.Type;
                parameter.Type = ContainerTwins.TypeOf(ContainerTwins.IsContainer(own) ? own : parameter.Type);
            }

            foreach (ApiResponseType response in action.SupportedResponseTypes.Where(one => one.Type != null))
                response.Type = ContainerTwins.TypeOf(response.Type!);
        }
    }
}
